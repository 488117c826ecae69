/** How Apache writes the text of a target into `Location`. */

/** Also `%`, `?` and `#` are escaped, and the digits are in lower case. */
export function escapeUri(text: string): string {
  return text.replace(/[^\w$.+!*'(),:;@&=/~-]+/g, (run) =>
    Buffer.from(run).toString("hex").replace(/../g, "%$&"),
  );
}
