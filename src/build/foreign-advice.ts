/** What to add to the configuration when an autotools project does not build. */
import type { ForeignFacts } from "../autotools/survey.ts";
import { isOlder } from "../config/versions.ts";
import type { Installation } from "../varnish/installation.ts";

export function foreignAdvice(
  output: string,
  { folders, problems, leastVarnish = "0" }: ForeignFacts,
  varnish?: Installation,
): string {
  const names = Object.keys(folders);
  const name =
    /^FAILED: .*?(?:libvmod_|vmod_)(\w+)\.(?:so|dir)/m.exec(output)?.[1] ?? names[0] ?? "NAME";
  const found = (pattern: RegExp): string[] =>
    [...new Set([...output.matchAll(pattern)].map(([, word = ""]) => word))].slice(0, 4);
  const macros = found(/['‘]([A-Z][A-Z0-9_]+)['’] undeclared/g).concat(
    found(/undeclared identifier '([A-Z][A-Z0-9_]+)'/g),
  );
  const needsLibrary = /undefined reference|No such file|file not found|cannot find -l/.test(
    output,
  );
  const lines = [
    ...(needsLibrary
      ? [
          'pkgConfig: ["NAME"], // a library that has a .pc file',
          'libraries: ["NAME"], // or one that has none: -lNAME',
        ]
      : []),
    ...(macros.length > 0 || !needsLibrary
      ? [
          `defines: { ${(macros.length > 0 ? macros : ["NAME"]).map((macro) => `${macro}: 1`).join(", ")} },`,
        ]
      : []),
  ];
  const isTooOld = varnish && isOlder(varnish.version.text, leastVarnish);
  return [
    ...(isTooOld
      ? [`configure.ac asks for Varnish ${leastVarnish}, and this is ${varnish.version.text}.`]
      : []),
    ...problems.map((problem) => `configure.ac would have stopped: ${problem}`),
    "If a library or a define is lacking, put it in vmodkit.config.ts:\n",
    `  export default {\n    modules: {\n      ${name}: {\n${lines.map((line) => `        ${line}\n`).join("")}      },\n    },\n  };`,
  ].join("\n");
}
