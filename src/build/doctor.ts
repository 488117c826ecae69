/** Checks all that building and testing need. */
import path from "node:path";
import { checkAutotools } from "../autotools/bootstrap.ts";
import { checkRequirements } from "../project/config/requirements.ts";
import { loadSettings } from "../project/config/load.ts";
import { messageOf } from "../model/errors.ts";
import { configureScriptIn, enclosingProject, type ProjectOptions } from "../project/layout.ts";
import { librariesOf, loadModules, optionalLibrariesOf } from "../project/modules.ts";
import { failed, installCommand, located, passed, type Check } from "../system/checks.ts";
import { listFolder } from "../system/files.ts";
import { findLibrary } from "../system/pkg-config.ts";
import { findProgram, run } from "../system/programs.ts";
import { surveyVarnish, type Installation, type VarnishOptions } from "../varnish/installation.ts";
import { readVmodBinary } from "../varnish/binary.ts";
import { loadProblems } from "../varnish/loadable.ts";
import { checkEngine } from "./languages/typescript/engine-object.ts";
import { surveyToolchain, type Toolchain } from "./toolchain.ts";

/** The facts about Varnish are there if its own checks passed. */
export interface Diagnosis extends Partial<Installation> {
  ok: boolean;
  checks: Check[];
}

async function checkVersions({ cxx, cmake }: Toolchain): Promise<Check[]> {
  const [language, banner] = await Promise.all([
    run([...cxx, "-std=c++20", "-include", "span", "-fsyntax-only", "-x", "c++", "/dev/null"]),
    run([cmake, "--version"]),
  ]);
  const [version = "unknown", major, minor] = /(\d+)\.(\d+)\S*/.exec(banner.stdout) ?? [];
  const compiler = cxx.join(" ");
  return [
    language.ok
      ? passed("C++20", `${compiler} compiles it`)
      : failed("C++20", `${compiler} cannot compile C++20`, "set CXX to GCC 11, Clang 14 or later"),
    Number(major) * 100 + Number(minor) >= 316
      ? passed("cmake version", version)
      : failed(
          "cmake version",
          `CMake is ${version}, not 3.16 or later`,
          installCommand({ apt: "cmake", dnf: "cmake" }),
        ),
  ];
}

/** An upgrade of Varnish leaves modules behind that it cannot load. */
async function checkInstalled(varnish: Installation, folder = varnish.vmoddir): Promise<Check[]> {
  const names = listFolder(folder).filter((name) => /^libvmod_.*\.so$/.test(name));
  const failures: Check[] = [];
  for (const name of names) {
    const file = path.join(folder, name);
    const problems = await Promise.resolve()
      .then(() => loadProblems(readVmodBinary(file), varnish))
      .catch((error: unknown) => [messageOf(error)]);
    const fix = `install it again for this Varnish, as with: vmodkit install ${name.slice("libvmod_".length, -".so".length)}`;
    if (problems.length > 0)
      failures.push(failed(name, `${file} cannot be loaded: ${problems.join("; ")}`, fix));
  }
  return failures.length > 0
    ? failures
    : [passed("installed modules", `${names.length} in ${folder}`)];
}

async function checkProject(options: ProjectOptions, varnish?: Installation): Promise<Check[]> {
  const layout = enclosingProject(options);
  if (!layout) return [];
  try {
    const modules = await loadModules(layout);
    const libraries = await Promise.all(
      [...new Set(modules.flatMap(librariesOf))].map(findLibrary),
    );
    const names = modules.map(({ vmod }) => vmod.name).join(", ");
    const optional = await Promise.all(
      [...new Set(modules.flatMap(optionalLibrariesOf))].map(findLibrary),
    );
    const usesAutotools = layout.kind === "autotools" && configureScriptIn(layout.root);
    return [
      passed("declarations", names || `none, in this ${layout.kind} project`),
      ...(usesAutotools ? [checkAutotools(listFolder(layout.root))] : []),
      ...(await checkRequirements(await loadSettings(layout), varnish)),
      ...(modules.some(({ vmod }) => vmod.hasTypeScript) ? [checkEngine()] : []),
      ...libraries.map(({ check }) => check),
      ...optional.map(({ check }) =>
        check.ok ? check : { ...check, ok: true, detail: `optional: ${check.detail}` },
      ),
    ];
  } catch (error) {
    return [failed("declarations", messageOf(error), "correct them, then run: vmodkit generate")];
  }
}

export async function doctor(
  options: ProjectOptions & VarnishOptions & { vmoddir?: string } = {},
): Promise<Diagnosis> {
  const { checks: toolChecks, toolchain } = surveyToolchain();
  const varnish = await surveyVarnish(options);
  const [installed, versions, project] = await Promise.all([
    varnish.installation ? checkInstalled(varnish.installation, options.vmoddir) : [],
    toolchain ? checkVersions(toolchain) : [],
    checkProject(options, varnish.installation),
  ]);
  const checks = [
    passed("node", process.version),
    ...varnish.checks,
    ...toolChecks,
    located("binutils", findProgram("ld.bfd"), { apt: "binutils", dnf: "binutils" }),
    ...versions,
    ...project,
    ...installed,
  ];
  return { ok: checks.every((check) => check.ok), checks, ...varnish.installation };
}
