/** Cuts the build tool's output down to the compiler's, and adds what to write. */
import type { Body } from "../emit/cpp-signature.ts";

const BUILDER_NOISE =
  /^(?:\[[\s\d/%]+\] |ninja: |FAILED: |g?make(?:\[\d+\])?: |: && |collect2: |.* -MD -MT .* -c )/;

const BAD_DEFINITION =
  /undefined reference|no declaration matches|should have been declared|ambiguating|does not match any|differs from/;

export function compilerMessages(output: string): string {
  const lines = output.split("\n").filter((line) => !BUILDER_NOISE.test(line));
  return lines.join("\n").trim();
}

/** Clang names a definition as `'greet' does not match any declaration in namespace 'vmod::x'`. */
function mentions(line: string, symbol: string): boolean {
  const cut = symbol.lastIndexOf("::");
  const [scope, name] = [symbol.slice(0, cut), symbol.slice(cut + 2)];
  return line.includes(`${symbol}(`) || (line.includes(`${name}'`) && line.includes(`${scope}'`));
}

export function explainFailure(output: string, bodies: readonly Body[]): string {
  const messages = compilerMessages(output) || output.trim();
  const complaints = messages.split("\n").filter((line) => BAD_DEFINITION.test(line));
  const advice = bodies
    .filter(({ symbol }) => complaints.some((line) => mentions(line, symbol)))
    .map(
      ({ declaredAt, symbol, signature }) =>
        `${declaredAt}: ${symbol} has no body with the declared signature; write:\n  ${signature}`,
    );

  const undefinedSymbols = [...messages.matchAll(/undefined reference to [`'](.*)'/g)];
  const otherSymbols = new Set(
    undefinedSymbols.flatMap(([, name = ""]) => (/^vmod::/.test(name) ? [] : name)),
  );
  if (otherSymbols.size > 0) {
    advice.push(
      `nothing defines ${[...otherSymbols].join(", ")}; ` +
        'name the library in the declaration, as in link: { pkgConfig: ["zlib"] }',
    );
  }
  return [messages, ...advice].join("\n\n");
}
