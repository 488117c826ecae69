// Debian's njs has no replaceAll().

export function pattern(text: string): string {
  return text.replace(/http:\/\/old/g, "https://new");
}

export function pieces(text: string): string {
  return text.split("http://old").join("https://new");
}
