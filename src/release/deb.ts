/** A Debian package of a project's modules. */
import { chmodSync, readFileSync } from "node:fs";
import path from "node:path";
import { VmodkitError } from "../model/errors.ts";
import type { Layout } from "../project/layout.ts";
import { packageJsonOf } from "../project/packages.ts";
import { findAuthor } from "../system/author.ts";
import { applyChanges } from "../system/changes.ts";
import { environmentError, located } from "../system/checks.ts";
import { readIfPresent, writeIfChanged } from "../system/files.ts";
import { findProgram, run } from "../system/programs.ts";
import { readVmodBinary } from "../varnish/binary.ts";
import { productOfBuild, VINYL } from "../varnish/names.ts";
import { readVersion } from "../varnish/releases.ts";
import { install } from "./install.ts";
import { needsOf, type Needs } from "../build/prebuilt/manifest.ts";
import type { ObtainOptions } from "../build/prebuilt/obtain.ts";
import { projectSupplier } from "../build/prebuilt/suppliers.ts";

const PACKAGE_OF = { dpkg: "dpkg", "dpkg-deb": "dpkg", "dpkg-shlibdeps": "dpkg-dev" } as const;

function requireProgram(program: keyof typeof PACKAGE_OF): void {
  const name = PACKAGE_OF[program];
  if (!findProgram(program))
    throw environmentError([located(program, undefined, { apt: name, dnf: name })]);
}

async function dpkg(
  program: keyof typeof PACKAGE_OF,
  args: readonly string[],
  cwd?: string,
): Promise<string> {
  requireProgram(program);
  const { ok, stdout, output } = await run([program, ...args], { cwd });
  if (!ok)
    throw new VmodkitError("environment", `${program} ${args.join(" ")} failed: ${output.trim()}`);
  return stdout.trim();
}

export async function debFileName(name: string, version: string): Promise<string> {
  return `${name.toLowerCase().replace(/[^a-z\d.+]+/g, "-")}_${version}_${await dpkg("dpkg", ["--print-architecture"])}.deb`;
}

/** Debian's varnish provides a virtual package for its VRT version, and one for its exact build. */
function cacheDependencies({ vrt, build }: Needs["varnish"]): string[] {
  if (productOfBuild(build) !== VINYL) {
    const abi = vrt ? `${vrt.major}.${vrt.minor}` : `strict-${build.replace(/.* /, "")}`;
    return [`varnishabi-${abi}`];
  }
  // No such package is known for Vinyl Cache, so its release stands for the ABI.
  const { major, minor, patch } = readVersion(build.split(" ").at(-2) ?? "");
  const next = vrt ? `${major}.${minor + 1}` : `${major}.${minor}.${patch + 1}`;
  const name = VINYL.package.apt;
  return [`${name} (>= ${major}.${minor}.${patch})`, `${name} (<< ${next})`];
}

/** The packages of the libraries, each with the oldest version that has the symbols in use. */
async function libraryDependencies(files: readonly string[], scratch: string): Promise<string[]> {
  if (files.length === 0) return [];
  // It runs only in a source package. Its warnings are about the symbols that varnishd supplies.
  writeIfChanged(path.join(scratch, "debian/control"), "Source: modules\n");
  const output = await dpkg("dpkg-shlibdeps", ["-O", "--warnings=0", ...files], scratch);
  return /^shlibs:Depends=(.+)$/m.exec(output)?.[1]?.split(", ") ?? [];
}

/** `fileName` is from `debFileName`, and `scratch` is an empty folder. */
export async function makeDeb(
  layout: Layout,
  fileName: string,
  scratch: string,
  options: ObtainOptions,
): Promise<Buffer> {
  const [name = "", version = "", architecture = ""] = path.basename(fileName, ".deb").split("_");
  requireProgram("dpkg-shlibdeps");
  const tree = path.join(scratch, "tree");
  const { names } = await projectSupplier(layout);
  const { modules } = await install({
    ...options,
    directory: layout.root,
    destdir: tree,
    modules: names.filter((each) => !options.without?.includes(each)),
  });
  const files = modules.map(({ file }) => file);
  const depends = [
    ...files.flatMap((file) => cacheDependencies(needsOf(readVmodBinary(file)).varnish)),
    ...(await libraryDependencies(files, scratch)),
  ];

  const { description, homepage, author } = packageJsonOf(layout.root);
  const { realName, email } = await findAuthor(
    typeof author === "object" ? { realName: author.name, email: author.email } : {},
    layout.root,
  );
  const fields = {
    Package: name,
    Version: version,
    Architecture: architecture,
    Maintainer: typeof author === "string" ? author : `${realName} <${email || "root@localhost"}>`,
    Depends: [...new Set(depends)].join(", "),
    Section: "web",
    Priority: "optional",
    Homepage: homepage,
    Description: description || `Varnish modules: ${names.join(", ")}`,
  };
  const control = Object.entries(fields).flatMap(([key, value]) =>
    value ? `${key}: ${value.replace(/\s+/g, " ")}\n` : [],
  );
  const license = ["LICENSE", "COPYING"]
    .map((file) => readIfPresent(path.join(layout.root, file)))
    .find(Boolean);
  await applyChanges(
    [
      { file: path.join(tree, "DEBIAN/control"), content: control.join(""), mode: 0o644 },
      ...(license
        ? [
            {
              file: path.join(tree, "usr/share/doc", name, "copyright"),
              content: license,
              mode: 0o644,
            },
          ]
        : []),
    ],
    undefined,
    0o755,
  );
  for (const file of files) chmodSync(file, 0o644);
  const made = path.join(scratch, "made.deb");
  await dpkg("dpkg-deb", ["--root-owner-group", "-Zxz", "--build", tree, made]);
  return readFileSync(made);
}
