/** What each sanitizer needs of the compiler, and of the process that runs the module. */
import { VmodkitError } from "../model/errors.ts";
import { run } from "../system/programs.ts";

export const SANITIZERS = {
  address: {
    flags: ["-fsanitize=address,undefined", "-fno-sanitize-recover=undefined"],
    library: "libasan.so",
  },
  thread: { flags: ["-fsanitize=thread"], library: "libtsan.so" },
};

export type Sanitizer = keyof typeof SANITIZERS;

/** The variable reaches the builds that a test starts by itself. */
export function chosenSanitizer({ sanitize }: { sanitize?: boolean }): Sanitizer | undefined {
  const name = process.env.VMODKIT_SANITIZE;
  if (!name || sanitize === false) return sanitize ? "address" : undefined;
  if (name === "address" || name === "thread") return name;
  throw new VmodkitError("usage", `VMODKIT_SANITIZE is "${name}"; use address or thread`);
}

/**
 * The value of LD_PRELOAD for a program that was built without the sanitizer. The C++ library is in
 * it because a sanitizer looks for the function that throws only once, at the start.
 */
export async function preloadFor(sanitizer: Sanitizer, cxx: readonly string[]): Promise<string> {
  const files = [SANITIZERS[sanitizer].library, "libstdc++.so"].map(async (name) =>
    (await run([...cxx, `-print-file-name=${name}`])).stdout.trim(),
  );
  return (await Promise.all(files)).join(":");
}
