/** Line-level steps that the readers and writers share. */

/** Deeper nesting than this is kept as preformatted text. */
export const MAX_DEPTH = 16;

export function isBlank(line: string | undefined): boolean {
  return !line?.trim();
}

/** Removes and returns the lines at the front that satisfy `belongs`. */
export function takeWhile(lines: string[], belongs: (line: string) => boolean): string[] {
  const end = lines.findIndex((line) => !belongs(line));
  return lines.splice(0, end < 0 ? lines.length : end);
}

/** Removes the indented lines at the front, and returns them without their shared indentation. */
export function takeIndented(lines: string[]): string[] {
  const taken = takeWhile(lines, (line) => isBlank(line) || line.startsWith(" "));
  const depths = taken.filter((line) => !isBlank(line)).map((line) => line.search(/\S/));
  const depth = depths.reduce((a, b) => Math.min(a, b), Infinity);
  return taken.map((line) => line.slice(depth));
}

/** Removes the items of a bullet list from the front, and returns the lines of each. */
export function takeListItems(lines: string[], bullet: RegExp): string[][] {
  const items: string[][] = [];
  while (bullet.test(lines[0] ?? "")) {
    items.push([lines.shift()?.replace(bullet, "") ?? "", ...takeIndented(lines)]);
  }
  return items;
}

export function indent(text: string, prefix: string): string {
  return text.replace(/^(?=.)/gm, prefix);
}

export function bulletItem(text: string): string {
  return `- ${indent(text, "  ").trimStart()}`;
}
