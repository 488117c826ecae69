/** Fills in what a test's VCL may leave out. */

/** Without comments and strings, so that a word in one of those is not taken for code. */
function codeOf(vcl: string): string {
  return vcl.replace(
    /\{"[^]*?(?:"\}|$)|"""[^]*?(?:"""|$)|"[^"\n]*"|\/\*[^]*?(?:\*\/|$)|(?:#|\/\/).*/g,
    " ",
  );
}

/** Imports of those modules that the VCL does not import itself, on one line. */
export function missingImports(vcl: string, modules: readonly string[]): string {
  const imported = [...codeOf(vcl).matchAll(/\bimport\s+(?:\$\{vmod_)?(\w+)/g)].map(
    (match) => match[1],
  );
  return modules
    .filter((name) => !imported.includes(name))
    .map((name) => `import ${name};`)
    .join(" ");
}

/** Adds the version and an empty backend where they are missing. Every line keeps its number. */
export function completeVcl(vcl: string): string {
  const code = codeOf(vcl);
  const version = /^\s*vcl\s+\d/.test(code) ? "" : "vcl 4.1; ";
  const backend = /\bbackend\s+[\w-]+\s*(?:\{|none\b)|\binclude\b/i.test(code)
    ? ""
    : "backend default none;\n";
  return `${version}${vcl}\n${backend}`;
}
