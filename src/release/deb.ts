/** A Debian package of a project's modules. */
import { chmodSync, readFileSync } from "node:fs";
import path from "node:path";
import { VmodkitError } from "../model/errors.ts";
import type { Layout } from "../project/layout.ts";
import { packageJsonOf } from "../project/packages.ts";
import { findAuthor } from "../system/author.ts";
import { applyChanges } from "../system/changes.ts";
import { environmentError, located } from "../system/checks.ts";
import { readIfPresent } from "../system/files.ts";
import { findProgram, run } from "../system/programs.ts";
import { readVmodBinary } from "../varnish/binary.ts";
import { productOfBuild, VINYL } from "../varnish/names.ts";
import { readVersion } from "../varnish/releases.ts";
import { install } from "./install.ts";
import { needsOf, type Needs } from "../build/prebuilt/manifest.ts";
import type { ObtainOptions } from "../build/prebuilt/obtain.ts";
import { supplierOf } from "../build/prebuilt/suppliers.ts";

async function dpkg(program: string, ...args: string[]): Promise<string> {
  if (!findProgram(program))
    throw environmentError([located(program, undefined, { apt: "dpkg", dnf: "dpkg" })]);
  const { ok, stdout, output } = await run([program, ...args]);
  if (!ok)
    throw new VmodkitError("environment", `${program} ${args.join(" ")} failed: ${output.trim()}`);
  return stdout.trim();
}

export async function debFileName(name: string, version: string): Promise<string> {
  return `${name.toLowerCase().replace(/[^a-z\d.+]+/g, "-")}_${version}_${await dpkg("dpkg", "--print-architecture")}.deb`;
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

async function dependenciesOf({ varnish, libc, libraries }: Needs): Promise<string[]> {
  const owners = await Promise.all(
    libraries.map(async (library) => {
      // Cross-compilers have copies too, outside the system's own folders.
      const lines = (await dpkg("dpkg-query", "--search", `*/${library}`)).split("\n");
      return (
        lines.find((line) => /: (\/usr)?\/lib\/([\w-]+-linux-\w+\/)?[^/]+$/.test(line)) ??
        lines[0] ??
        ""
      );
    }),
  );
  return [
    ...cacheDependencies(varnish),
    ...owners
      .map((line) => line.replace(/[:,].*/, ""))
      .map((name) => (name === "libc6" ? `libc6 (>= ${libc.version})` : name)),
  ];
}

/** `fileName` is from `debFileName`, and `scratch` is an empty folder. */
export async function makeDeb(
  layout: Layout,
  fileName: string,
  scratch: string,
  options: ObtainOptions,
): Promise<Buffer> {
  const [name = "", version = "", architecture = ""] = path.basename(fileName, ".deb").split("_");
  const tree = path.join(scratch, "tree");
  const { names } = await supplierOf(layout);
  const { modules } = await install({
    ...options,
    directory: layout.root,
    destdir: tree,
    modules: names.filter((each) => !options.without?.includes(each)),
  });
  const depends = await Promise.all(
    modules.map(({ file }) => dependenciesOf(needsOf(readVmodBinary(file)))),
  );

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
    Depends: [...new Set(depends.flat())].join(", "),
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
  for (const { file } of modules) chmodSync(file, 0o644);
  await dpkg(
    "dpkg-deb",
    "--root-owner-group",
    "-Zxz",
    "--build",
    tree,
    path.join(scratch, "made.deb"),
  );
  return readFileSync(path.join(scratch, "made.deb"));
}
