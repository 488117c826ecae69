import type { Layout } from "../../project/layout.ts";
import { autotools } from "./autotools/language.ts";
import { plainC } from "./c/language.ts";
import { cpp } from "./cpp/language.ts";
import type { Language } from "./language.ts";
import { typeScript } from "./typescript/language.ts";

/** A module is in the first language that recognises it. C++ takes all that are left. */
export const LANGUAGES: readonly Language[] = [autotools, typeScript, plainC, cpp];

export function languageOfModule(
  layout: Layout,
  module: string,
  exclude: readonly string[] = [],
): Language {
  return LANGUAGES.find((language) => language.recognises(layout, module, exclude)) ?? cpp;
}

export function languageNamed(name: string): Language {
  return LANGUAGES.find((language) => language.name === name) ?? cpp;
}
