import { vmodkit } from "vmodkit/vitest";
import { defineConfig } from "vitest/config";

export default defineConfig({ plugins: [vmodkit()] });
