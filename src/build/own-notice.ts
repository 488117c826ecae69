/** vmodkit's licence asks that a binary with its code carries its notice. */
import path from "node:path";
import { file, GENERATED_MARK } from "../emit/c-text.ts";
import { cString } from "../model/defaults.ts";
import { writeIfChanged } from "../system/files.ts";
import { packagePath } from "../system/package.ts";
import { readText } from "../system/text.ts";

/** Returns a C source. It makes an ELF note, which neither the linker nor `strip` drops. */
export function writeOwnNotice(folder: string): string {
  const licence = readText(packagePath("LICENSE"));
  const text = `\nVMODKIT NOTICE\nThis module has code of vmodkit.\n${licence}END OF VMODKIT NOTICE\n`;
  const size = Math.ceil((Buffer.byteLength(text) + 1) / 4) * 4;
  const source = path.join(folder, "notice.c");
  const note = `__attribute__((used, aligned(4), section(".note.vmodkit"))) static const struct {
  unsigned name_size, text_size, type;
  char name[8], text[${size}];
} notice = {8, ${size}, 0x4c494353, "vmodkit", ${cString(text)}};`;
  writeIfChanged(source, file(`/* ${GENERATED_MARK}. Do not edit. */`, note));
  return source;
}
