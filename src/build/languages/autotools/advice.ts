/** What to try when an autotools project does not compile or link. */
import type { AutotoolsFacts } from "../../../autotools/facts.ts";

function linesFor(output: string): string[] {
  const undeclared = output.matchAll(
    /'([A-Z][A-Z0-9_]+)' undeclared|undeclared identifier '([A-Z][A-Z0-9_]+)'/g,
  );
  const macros = new Set([...undeclared].map(([, gcc, clang]) => gcc ?? clang ?? ""));
  const defines = [...macros].slice(0, 4).map((macro) => `${macro}: 1`);
  const needsLibrary = /undefined reference|No such file|file not found|cannot find -l/;
  const libraries = [
    'pkgConfig: ["NAME"], // a library that has a .pc file',
    'libraries: ["NAME"], // or one that has none: -lNAME',
  ];
  return [
    ...(needsLibrary.test(output) ? libraries : []),
    ...(defines.length > 0 ? [`defines: { ${defines.join(", ")} },`] : []),
  ];
}

/** The output of each module that failed. Only Ninja tells them apart. */
function byModule(output: string, names: string[]): [string, string][] {
  const steps = output.split(/^(?=FAILED: )/m);
  const own = names.map((name): [string, string] => {
    const failed = new RegExp(`^FAILED: .*vmod_${name}\\.(so|dir|\\w+\\.dir)`);
    return [name, steps.filter((step) => failed.test(step)).join("")];
  });
  return own.some(([, text]) => text) ? own : [[names[0] ?? "NAME", output]];
}

export function configurationAdvice(output: string, { folders, tree }: AutotoolsFacts): string {
  const modules = byModule(output, Object.keys(folders)).flatMap(([name, own]) => {
    const lines = linesFor(own);
    return lines.length > 0 ? [`${name}: {`, ...lines.map((line) => `  ${line}`), "},"] : [];
  });
  if (modules.length === 0) return "";
  return [
    ...(tree ? ["If you have installed a library since configure ran, build with --force."] : []),
    "If a library or a define is lacking, put it in vmodkit.config.ts:\n",
    "  export default {",
    "    modules: {",
    ...modules.map((line) => `      ${line}`),
    "    },",
    "  };",
  ].join("\n");
}
