/** The licence notices that a module carries for the code in it that is not its author's. */
import path from "node:path";
import { isFolder, listFolder } from "../../../system/files.ts";
import { packagePath } from "../../../system/package.ts";
import { plainBytes, readSource } from "../../../system/text.ts";
import { quickJsFolder } from "./engine-object.ts";

/** Each character is one byte, so that a package's notice stays as it is, in any encoding. */
function readNotice(file: string): string {
  return plainBytes(readSource(file)).toString("latin1");
}

function noticeOf(name: string, folder: string): string {
  const files = listFolder(folder)
    .filter((file) => /^(?:licen[cs]e|copying|notice)/i.test(file))
    .map((file) => path.join(folder, file))
    .filter((file) => !isFolder(file));
  return `==== ${name} ====\n\n${files.map(readNotice).join("\n") || "It has no licence file.\n"}`;
}

/** The name of each package that these files belong to, by its folder. */
export function packagesOf(inputs: readonly string[]): Map<string, string> {
  const packages = new Map<string, string>();
  for (const input of inputs.toSorted()) {
    const [folder, name] = /.*\/node_modules\/((?:@[^/]+\/)?[^/]+)/.exec(input) ?? [];
    if (folder !== undefined && name !== undefined && name !== "vmodkit")
      packages.set(folder, name);
  }
  return packages;
}

export function licenceNotices(packages: ReadonlyMap<string, string>): Buffer {
  // The order must not depend on where the packages are installed.
  const ofPackages = Array.from(packages, ([folder, name]) => noticeOf(name, folder)).sort();
  const text = [
    "THIRD-PARTY NOTICES\n",
    readNotice(packagePath("native/engine/NOTICE")),
    noticeOf("quickjs-wasi", quickJsFolder()),
    ...new Set(ofPackages),
    "END OF THIRD-PARTY NOTICES\n",
  ].join("\n");
  return Buffer.from(text.replaceAll("\0", ""), "latin1");
}
