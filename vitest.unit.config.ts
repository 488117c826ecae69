import { defineConfig } from "vitest/config";

/** `npm run test:unit`. These files can share a process, which is much faster. */
export default defineConfig({
  test: {
    include: ["test/**/*.unit.test.ts"],
    setupFiles: ["test/support/seed.ts"],
    // A test that needs a compiler or a server finds none, and belongs in another file.
    env: { PATH: "/nonexistent" },
    testTimeout: 60_000,
    isolate: false,
  },
});
