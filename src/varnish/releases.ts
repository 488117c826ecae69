/** The range of releases that vmodkit knows. docs/checks.md says which of them were run. */
import { isOlder } from "../system/versions.ts";
import type { Names } from "./names.ts";

export interface Release {
  names: Names;
  version: { text: string; major: number; minor: number; patch: number };
}

export const OLDEST_RELEASE = "7.1";
/** Of both products, which number their releases alike. */
const NEWEST_RELEASE = "9.1";

export function readVersion(text: string): Release["version"] {
  // A build of the development branch calls itself "trunk", and is newer than any release.
  const [major = 0, minor = 0, patch = 0] = (text.match(/\d+/g) ?? ["999"]).map(Number);
  return { text, major, minor, patch };
}

export function isBefore({ version }: Release, series: string): boolean {
  return isOlder(`${version.major}.${version.minor}`, series);
}

export function newReleaseNotice({ names, version }: Release): string | undefined {
  if (!isOlder(NEWEST_RELEASE, `${version.major}.${version.minor}`)) return undefined;
  return (
    `${names.product} ${version.text} is newer than ${NEWEST_RELEASE}, the last release that ` +
    "this vmodkit knows; if something fails, upgrade vmodkit"
  );
}
