/** Whether a part's code may become a part of a project's. The names are SPDX's. */

const PERMISSIVE = /^(0BSD|BSD-[23]-Clause|MIT(-0)?|ISC|Zlib|Unlicense|CC0-1\.0|BSL-1\.0)$/i;

/** The versions of the GNU licences under which code may be used. */
function gnuVersions(license: string): { isLesser: boolean; versions: number[] } | undefined {
  const [, lesser, version, later] =
    /^(L)?GPL(?:-?v?(\d)(?:\.\d)?(-or-later|\+)?(?:-only)?)?$/i.exec(license) ?? [];
  if (!/^L?GPL/i.test(license)) return undefined;
  return {
    isLesser: !!lesser,
    versions:
      version === undefined || later || lesser
        ? [2, 3].filter((each) => each >= Number(version ?? 2))
        : [Number(version)],
  };
}

/** A part that names no licence is the project's own. */
export function licenseFits(part: string, project = "UNLICENSED"): boolean {
  return part
    .replace(/[()]/g, "")
    .split(" OR ")
    .some((choice) => {
      if (choice === "" || choice === project || PERMISSIVE.test(choice)) return true;
      const [theirs, ours] = [gnuVersions(choice), gnuVersions(project)];
      if (choice === "Apache-2.0") return ours?.versions.includes(3) ?? true;
      return (
        !!theirs &&
        !!ours &&
        (theirs.isLesser || !ours.isLesser) &&
        ours.versions.some((version) => theirs.versions.includes(version))
      );
    });
}
