export function indent(text: string, prefix: string): string {
  return text.replace(/^(?=.)/gm, prefix);
}

export function bulletItem(text: string): string {
  return `- ${indent(text, "  ").trimStart()}`;
}
