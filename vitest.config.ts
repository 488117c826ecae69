import { defaultExclude, defineConfig } from "vitest/config";
import { vmodkit } from "./src/testing/vitest.ts";

export default defineConfig({
  plugins: [vmodkit({ include: ["test/vtc/**/*.vtc"] })],
  test: {
    name: "unit",
    include: ["test/**/*.test.ts"],
    exclude: [...defaultExclude, "test/**/*.release.test.ts"],
    setupFiles: ["test/support/seed.ts", "test/support/environment.ts"],
    // From scripts/sanitize.sh. Only the workers load modules.
    env: { LD_PRELOAD: process.env.WORKER_PRELOAD ?? "" },
    // Many tests compile C++, and all of them wait more than they work.
    testTimeout: 180_000,
    hookTimeout: 180_000,
    maxWorkers: 4,
  },
});
