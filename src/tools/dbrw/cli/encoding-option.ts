import { Option } from "commander";

export function encodingOption(): Option {
  const help = "the encoding of the files, such as windows-1252 (default: UTF-8)";
  return new Option("--encoding <name>", help);
}
