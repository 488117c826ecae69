import { expect, test, vi } from "vitest";
import { openModule } from "../../../src/tools/dbrw/module.ts";

vi.mock("../../../src/addon/addon.ts", () => ({
  addon: () => ({
    Module: class {
      load = vi.fn();
    },
  }),
}));
vi.mock("../../../src/build/build.ts", () => ({
  buildProject(_, { onProgress }) {
    onProgress?.({ step: "compiling table.cpp" });
    onProgress?.(undefined);
  },
}));

test("the command says that it builds the module, also without a terminal", async () => {
  vi.stubEnv("TERM", "dumb");
  const write = vi.spyOn(process.stderr, "write").mockReturnValue(true);
  try {
    await openModule();
    expect(write.mock.calls).toEqual([["building the dbrw module...\n"]]);
  } finally {
    write.mockRestore();
    vi.unstubAllEnvs();
  }
});
