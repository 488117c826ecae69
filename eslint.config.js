import { readdirSync } from "node:fs";
import { join } from "node:path";
import js from "@eslint/js";
import { defineConfig } from "eslint/config";
import tseslint from "typescript-eslint";

/** A folder of src/ imports only from the lines above its own. One that is not listed, from none. */
const LAYERS = [
  ["model"],
  ["system", "prose", "declare", "binlog"],
  ["vcc", "layout"],
  ["emit", "varnish", "parts"],
  ["config", "autotools", "migrate"],
  ["project"],
  ["build"],
  ["supply", "scaffold"],
  ["bridge"],
  ["testing"],
  ["release"],
  ["cli"],
];

function importsOf(folder) {
  const layer = LAYERS.findIndex((folders) => folders.includes(folder));
  const allowed = LAYERS.slice(0, Math.max(layer, 0)).flat();
  const barred = `[source.value=/^\\.\\.(?!.(${allowed.join("|")})\\W\\w)/]`;
  const selector = `:matches(ImportDeclaration, ImportExpression, ExportNamedDeclaration, ExportAllDeclaration)${barred}`;
  const message = `${folder} may import only from: ${allowed.join(", ") || "itself"}`;
  return {
    files: [`src/${folder}/**/*.ts`],
    rules: { "no-restricted-syntax": ["error", { selector, message }] },
  };
}

export default defineConfig(
  { ignores: ["dist", "build", "**/.vmodkit", "templates"] },
  js.configs.recommended,
  tseslint.configs.strict,
  {
    files: ["src/**/*.ts", "scripts/**/*.ts"],
    extends: [tseslint.configs.strictTypeChecked],
    languageOptions: { parserOptions: { projectService: true } },
    rules: {
      "@typescript-eslint/explicit-module-boundary-types": "error",
      "@typescript-eslint/restrict-template-expressions": ["error", { allowNumber: true }],
      "@typescript-eslint/no-confusing-void-expression": ["error", { ignoreArrowShorthand: true }],
    },
  },
  {
    // Library code returns values and throws typed errors.
    files: ["src/**/*.ts"],
    ignores: ["src/cli/**"],
    rules: {
      "no-console": "error",
      "no-restricted-properties": ["error", { object: "process", property: "exit" }],
    },
  },
  readdirSync(join(import.meta.dirname, "src")).map(importsOf),
);
