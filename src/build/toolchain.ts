/** The compilers and build tools. */
import { failed, located, type Check } from "../system/checks.ts";
import { findProgram } from "../system/programs.ts";

export interface Toolchain {
  cmake: string;
  /** Ninja where present, else make. */
  builder: string;
  generator: "Ninja" | "Unix Makefiles";
  /** Each compiler, after any launcher: `CXX="ccache g++"`. */
  cc: string[];
  cxx: string[];
}

/** The variables that choose the tools and their flags. */
export const TOOL_VARIABLES = ["CC", "CXX", "CPPFLAGS", "CFLAGS", "CXXFLAGS", "LDFLAGS"];

function findCompiler(variable: string, usual: readonly string[]): string[] | undefined {
  const chosen = process.env[variable]?.trim() ?? "";
  const [first = "", ...rest] = findProgram(chosen) ? [chosen] : chosen.split(/\s+/);
  const program = (first ? [first] : usual).map((name) => findProgram(name)).find(Boolean);
  return program === undefined ? undefined : [program, ...rest];
}

function checkCompiler(variable: string, name: string, found: string[] | undefined): Check {
  const chosen = process.env[variable];
  if (!found && chosen) {
    return failed(name, `${variable} is "${chosen}", which is no program`, `correct or unset it`);
  }
  const from = variable === "CC" ? { apt: "gcc", dnf: "gcc" } : { apt: "g++", dnf: "gcc-c++" };
  return located(name, found?.join(" "), from);
}

export function surveyToolchain(): { checks: Check[]; toolchain?: Toolchain } {
  if (process.platform !== "linux") {
    const detail = `modules build only on Linux, and this is ${process.platform}`;
    return { checks: [failed("platform", detail, "build in a Linux container")] };
  }
  const cc = findCompiler("CC", ["cc", "gcc", "clang"]);
  const cxx = findCompiler("CXX", ["c++", "g++", "clang++"]);
  const cmake = findProgram("cmake");
  const ninja = findProgram("ninja");
  const builder = ninja ?? findProgram("make");
  const checks = [
    checkCompiler("CC", "a C compiler", cc),
    checkCompiler("CXX", "a C++ compiler", cxx),
    located("cmake", cmake, { apt: "cmake", dnf: "cmake" }),
    located("ninja or make", builder, { apt: "ninja-build", dnf: "ninja-build" }),
  ];
  if (!cc || !cxx || !cmake || !builder) return { checks };
  const generator = ninja ? "Ninja" : "Unix Makefiles";
  return { checks, toolchain: { cmake, builder, generator, cc, cxx } };
}
