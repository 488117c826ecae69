/** What to add to the configuration when an autotools project does not build. */
import type { AutotoolsFacts } from "../../../autotools/facts.ts";
import { isOlder } from "../../../system/versions.ts";
import type { Installation } from "../../../varnish/installation.ts";

function linesFor(output: string): string[] {
  const undeclared = output.matchAll(
    /'([A-Z][A-Z0-9_]+)' undeclared|undeclared identifier '([A-Z][A-Z0-9_]+)'/g,
  );
  const macros = [...new Set([...undeclared].map(([, gcc, clang]) => gcc ?? clang ?? ""))].slice(
    0,
    4,
  );
  const needsLibrary = /undefined reference|No such file|file not found|cannot find -l/.test(
    output,
  );
  const defines = (macros.length > 0 ? macros : ["NAME"]).map((macro) => `${macro}: 1`);
  return [
    ...(needsLibrary
      ? [
          'pkgConfig: ["NAME"], // a library that has a .pc file',
          'libraries: ["NAME"], // or one that has none: -lNAME',
        ]
      : []),
    ...(macros.length > 0 || !needsLibrary ? [`defines: { ${defines.join(", ")} },`] : []),
  ];
}

/** The output of each module that failed. Only Ninja tells them apart. */
function byModule(output: string, names: string[]): [string, string][] {
  const steps = output.split(/^(?=FAILED: )/m);
  const own = names.map((name): [string, string] => [
    name,
    steps.filter((step) => new RegExp(`^FAILED: .*vmod_${name}\\.(so|dir)`).test(step)).join(""),
  ]);
  return own.some(([, text]) => text)
    ? own.filter(([, text]) => text)
    : [[names[0] ?? "NAME", output]];
}

export function configurationAdvice(
  output: string,
  { folders, problems, leastVarnish = "0" }: AutotoolsFacts,
  varnish?: Installation,
): string {
  const modules = byModule(output, Object.keys(folders)).flatMap(([name, own]) => [
    `${name}: {`,
    ...linesFor(own).map((line) => `  ${line}`),
    "},",
  ]);
  const isTooOld = varnish && isOlder(varnish.version.text, leastVarnish);
  return [
    ...(isTooOld
      ? [`configure.ac asks for Varnish ${leastVarnish}, and this is ${varnish.version.text}.`]
      : []),
    ...problems.map((problem) => `configure.ac would have stopped: ${problem}`),
    "If a library or a define is lacking, put it in vmodkit.config.ts:\n",
    "  export default {",
    "    modules: {",
    ...modules.map((line) => `      ${line}`),
    "    },",
    "  };",
  ].join("\n");
}
