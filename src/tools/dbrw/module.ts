/** Loads vmodkit's own dbrw module into this process. */
import { existsSync } from "node:fs";
import { addon, type NativeModule } from "../../addon/addon.ts";
import { showProgress } from "../../build/show-progress.ts";
import { messageOf, VclError, VmodkitError } from "../../model/errors.ts";
import { PACKAGE_ROOT, packagePath } from "../../system/package.ts";
import { libraryFileName } from "../../varnish/names.ts";

const LIBRARY = libraryFileName("dbrw");

/** scripts/prepack.sh puts it there. */
const PREBUILT = packagePath("prebuilds/node", `${process.platform}-${process.arch}`, LIBRARY);

function open(file: string): NativeModule {
  const { Module } = addon();
  const native = new Module(file, "dbrw", VclError);
  native.load();
  return native;
}

async function buildLibrary(): Promise<string> {
  const { buildProject } = await import("../../build/build.ts");
  const { installedLayout } = await import("../../build/prebuilt/suppliers.ts");
  const layout = installedLayout(PACKAGE_ROOT);
  const onProgress = showProgress({ title: "building the dbrw module" });
  await buildProject(layout, { target: "node", modules: ["dbrw"], onProgress });
  return `${layout.nodeModules}/${LIBRARY}`;
}

/** The build of this process. Asking again whether it is current would take longer than a report. */
let built: Promise<string> | undefined;

/** The prebuilt module if it loads here, and otherwise a build. A checkout always uses its sources. */
export async function openModule(): Promise<NativeModule> {
  addon();
  let problem = "vmodkit has no prebuilt dbrw for this machine";
  if (existsSync(PREBUILT) && !existsSync(packagePath("src"))) {
    try {
      return open(PREBUILT);
    } catch (error) {
      problem =
        `the prebuilt dbrw does not load: ${messageOf(error)}\n` +
        "It needs the libraries of RE2, PCRE2, SQLite, PostgreSQL and MariaDB. On Debian 12, run: " +
        "apt-get install libre2-9 libpcre2-8-0 libsqlite3-0 libpq5 libmariadb3";
    }
  }
  try {
    return open(await (built ??= buildLibrary()));
  } catch (cause) {
    const message = `${problem}\nBuilding it from source has failed: ${messageOf(cause)}`;
    throw new VmodkitError("environment", message, { cause });
  }
}
