import { defineConfig } from "vitest/config";

/** `npm run test:release`: the tests that build all of vmodkit again in another folder. */
export default defineConfig({
  test: {
    include: ["test/**/*.release.test.ts"],
    setupFiles: ["test/support/environment.ts"],
  },
});
