/** The licence notices that a module carries for the code in it that is not its author's. */
import path from "node:path";
import { isFolder, listFolder } from "../../../system/files.ts";
import { packagePath } from "../../../system/package.ts";
import { readText } from "../../../system/text.ts";
import { quickJsFolder } from "./engine-object.ts";

function noticeOf(name: string, folder: string): string {
  const files = listFolder(folder)
    .filter((file) => /^(?:licen[cs]e|copying|notice)/i.test(file))
    .map((file) => path.join(folder, file))
    .filter((file) => !isFolder(file));
  return `==== ${name} ====\n\n${files.map(readText).join("\n") || "It has no licence file.\n"}`;
}

/** `inputs` are the files of the bundle. */
export function licenceNotices(inputs: readonly string[]): string {
  const packages = new Map<string, string>();
  for (const input of inputs.toSorted()) {
    const [folder, name] = /.*\/node_modules\/((?:@[^/]+\/)?[^/]+)/.exec(input) ?? [];
    if (folder !== undefined && name !== undefined) packages.set(name, folder);
  }
  packages.delete("vmodkit");
  return [
    "THIRD-PARTY NOTICES\n",
    readText(packagePath("native/typescript/NOTICE")),
    noticeOf("quickjs-wasi", quickJsFolder()),
    ...[...packages].map(([name, folder]) => noticeOf(name, folder)),
    "END OF THIRD-PARTY NOTICES\n",
  ].join("\n");
}
