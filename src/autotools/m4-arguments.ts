/** The arguments from `start`, which is past the "(", without one level of [quotes]; and their end. */
export function readArguments(text: string, start: number): [string[], number] {
  const args = [""];
  let [at, parentheses, quotes] = [start, 0, 0];
  for (; at < text.length; at++) {
    const char = text.charAt(at);
    if (char === "[" ? quotes++ === 0 : char === "]" && --quotes === 0) continue;
    if (quotes === 0 && char === ")" && parentheses === 0) break;
    if (quotes === 0) parentheses += Number(char === "(") - Number(char === ")");
    if (quotes === 0 && parentheses === 0 && char === ",") args.push("");
    else args.push(`${args.pop() ?? ""}${char}`);
  }
  return [args.map((arg) => arg.trim()), at + 1];
}
