/** The source tarball, and the proof that it is enough. */
import * as fs from "node:fs";
import path from "node:path";
import { hooksOf } from "../config/hooks.ts";
import { requireMet } from "../config/requirements.ts";
import { loadSettings } from "../config/settings.ts";
import { VmodkitError } from "../model/errors.ts";
import { generate } from "../project/generate.ts";
import { findProject, type Layout } from "../project/layout.ts";
import { packageJsonOf } from "../project/packages.ts";
import { isFolder, writeIfChanged } from "../system/files.ts";
import { askGit } from "../system/git.ts";
import { run } from "../system/programs.ts";
import { withScratch } from "../system/scratch.ts";
import { readText } from "../system/text.ts";
import { filesBelow } from "../system/tree.ts";
import { describeFailure } from "../testing/reporters.ts";
import { runTests, type SuiteResult, type TestOptions } from "../testing/suite.ts";
import { debFileName, makeDeb } from "./deb.ts";
import { install } from "./install.ts";
import type { ObtainOptions } from "./obtain.ts";

export interface DistOptions extends ObtainOptions {
  /** A Debian package, in place of the source tarball. */
  deb?: boolean;
  dryRun?: boolean;
}

/** What is made, and what may hold a secret. */
const LEFT_OUT =
  /^(prebuilds\/|\.cache\/|compile_commands\.json$|[^/]*\.(tar\.gz|tgz|deb)$)|(^|\/)(node_modules(\/|$)|\.vmodkit\/|\.env(\.|$)|\.npmrc$)/;

function identityOf({ root }: Layout): { name: string; version: string } {
  const script = path.join(root, "configure.ac");
  const [, title, number] =
    /AC_INIT\(\s*\[?([\w.+-]+)\]?\s*,\s*\[?(\d[\w.+-]*)/.exec(
      fs.existsSync(script) ? readText(script) : "",
    ) ?? [];
  const { name = title, version = number } = packageJsonOf(root);
  if (!name || !version || !/^\d[\da-z.+-]*$/i.test(version))
    throw new VmodkitError("project", `${root} needs a package.json with a name and a version`);
  return { name: name.replace(/^@/, "").replace(/[^\w.+-]/g, "-"), version };
}

async function tar(cwd: string, ...args: string[]): Promise<void> {
  const { ok, output } = await run(["tar", ...args], { cwd });
  if (!ok) throw new VmodkitError("environment", `tar failed: ${output.trim()}`);
}

/** What git does not ignore or, without git, everything. A link becomes what it leads to. */
async function makeTarball(root: string, top: string, scratch: string): Promise<Buffer> {
  const listed =
    (await askGit(root, "ls-files", "-z", "--cached", "--others", "--exclude-standard"))
      ?.split("\0")
      .filter(Boolean) ?? [];
  const files = (listed.length > 0 ? listed : filesBelow(root)).filter(
    (file) => !LEFT_OUT.test(file) && fs.existsSync(path.join(root, file)),
  );
  for (const file of files) {
    const filter = (source: string): boolean => path.basename(source) !== ".git";
    fs.cpSync(fs.realpathSync(path.join(root, file)), path.join(scratch, top, file), {
      recursive: true,
      filter,
    });
  }
  const time =
    process.env.SOURCE_DATE_EPOCH ?? (await askGit(root, "log", "-1", "--format=%ct"))?.trim();
  const same = [
    "--sort=name",
    "--owner=0",
    "--group=0",
    "--numeric-owner",
    "--mode=go=u,go-w",
    ...(time ? [`--mtime=@${time}`] : []),
  ];
  await tar(scratch, ...same, "-czf", "made.tar.gz", "--", top);
  return fs.readFileSync(path.join(scratch, "made.tar.gz"));
}

/** Writes NAME-VERSION.tar.gz, or the Debian package, into the project's root. */
export async function dist(options: DistOptions = {}): Promise<{ file: string }> {
  const layout = findProject(options);
  const { name, version } = identityOf(layout);
  const file = path.join(
    layout.root,
    options.deb ? await debFileName(name, version) : `${name}-${version}.tar.gz`,
  );
  if (options.dryRun) return { file };
  const settings = await loadSettings(layout);
  await requireMet(settings);
  const hook = hooksOf(layout, settings, options);
  await hook("beforeDist");
  await generate({ directory: layout.root, onHookOutput: options.onHookOutput });
  writeIfChanged(
    file,
    await withScratch((scratch) =>
      options.deb
        ? makeDeb(layout, file, scratch, options)
        : makeTarball(layout.root, `${name}-${version}`, scratch),
    ),
  );
  await hook("afterDist", file);
  return { file };
}

/** Makes the tarball, unpacks it elsewhere, and there builds, tests and installs it. */
export async function distcheck(
  options: Omit<DistOptions, "deb"> & Pick<TestOptions, "onResult" | "signal"> = {},
): Promise<{ file: string; suite?: SuiteResult }> {
  const { file } = await dist({ ...options, deb: false });
  if (options.dryRun) return { file };
  return withScratch(async (scratch) => {
    await tar(scratch, "-xzf", file);
    const directory = path.join(scratch, path.basename(file, ".tar.gz"));
    const packages = path.join(path.dirname(file), "node_modules");
    if (isFolder(packages)) fs.symlinkSync(packages, path.join(directory, "node_modules"));
    const suite = await runTests({ ...options, directory });
    const failures = suite.tests.filter(({ status }) => status === "failed");
    if (failures.length > 0) {
      throw new VmodkitError(
        "test",
        `${path.basename(file)} fails its tests:\n${failures.map((test) => describeFailure({ ...test, log: undefined })).join("\n")}`,
      );
    }
    await install({ ...options, directory, prefix: path.join(scratch, "prefix"), destdir: "" });
    return { file, suite };
  });
}
