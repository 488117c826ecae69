import { InvalidArgumentError, Option } from "commander";

function encodingName(name: string): string {
  try {
    new TextDecoder(name);
    return name;
  } catch {
    throw new InvalidArgumentError("Give a name such as windows-1252, windows-1251 or utf-16.");
  }
}

export function encodingOption(): Option {
  const help = "the encoding of the files, such as windows-1252 (default: UTF-8)";
  return new Option("--encoding <name>", help).argParser(encodingName);
}
