/** The patterns of `exclude`. */

/** Whether `items` is what `parts` describes, where `any` stands for any number of items. */
function matchesList(
  parts: readonly string[],
  items: readonly string[],
  any: string,
  matchesOne: (part: string, item: string) => boolean,
): boolean {
  // For each number of items: whether the parts so far can use up exactly that many.
  let reached = [true, ...items.map(() => false)];
  for (const part of parts) {
    const before = reached;
    const first = before.indexOf(true);
    if (first < 0) return false;
    if (part === any) reached = before.map((_, count) => count >= first);
    else reached = [false, ...items.map((item, i) => !!before[i] && matchesOne(part, item))];
  }
  return !!reached[items.length];
}

function matchesName(pattern: string, name: string): boolean {
  const matchesCharacter = (wanted: string, found: string) => wanted === "?" || wanted === found;
  return matchesList(Array.from(pattern), Array.from(name), "*", matchesCharacter);
}

/**
 * `*` and `?` match within a name, and `**` matches any folders. A pattern without a slash matches
 * a name at any depth. A pattern that matches a folder matches all that is in the folder.
 */
export function matchesPattern(pattern: string, relativePath: string): boolean {
  const names = pattern.split("/").filter((name) => name !== "" && name !== ".");
  if (names.length === 0) return false;
  const parts = [...(pattern.includes("/") ? [] : ["**"]), ...names, "**"];
  return matchesList(parts, relativePath.split("/"), "**", matchesName);
}
