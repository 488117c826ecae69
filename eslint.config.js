import { readdirSync } from "node:fs";
import { join } from "node:path";
import js from "@eslint/js";
import { defineConfig } from "eslint/config";
import tseslint from "typescript-eslint";

/** A folder of src/ imports only from those before it. One that is not listed imports from none. */
const LAYERS = [
  "model",
  "system",
  "markup",
  "engine",
  "declare",
  "emit",
  "varnish",
  "project",
  "autotools",
  "build",
  "scaffold",
  "crash",
  "addon",
  "testing",
  "release",
  "cli",
];

/** How many folders deep a file may lie inside its layer. */
const DEPTHS = [0, 1, 2, 3];
const IMPORT =
  ":matches(ImportDeclaration, ImportExpression, ExportNamedDeclaration, ExportAllDeclaration)";
/** A selector's regular expression cannot hold a slash. */
const SLASH = "\\x2f";

const NO_SPREAD_OF_A_LITERAL = {
  selector: "SpreadElement > :matches(ArrayExpression, ObjectExpression)",
  message: "Write the elements in place, or give the group a name.",
};

/** A tool, such as `tools/dbrw`, imports from every layer, but not from another tool. */
function layerRules(layer, depth) {
  const isTool = layer.startsWith("tools/");
  const allowed = isTool ? LAYERS : LAYERS.slice(0, Math.max(LAYERS.indexOf(layer), 0));
  const up = `\\.\\.${SLASH}`;
  const outside = `^(${up}){${depth + 1}}(?!${isTool ? up : ""}(${allowed.join("|")})${SLASH})`;
  const direction = {
    selector: `${IMPORT}[source.value=/${outside}/]`,
    message: `${layer} may import only from: ${allowed.join(", ") || "itself"}`,
  };
  return {
    files: [`src/${layer}/${"*/".repeat(depth)}*.ts`],
    rules: { "no-restricted-syntax": ["error", direction, NO_SPREAD_OF_A_LITERAL] },
  };
}

function foldersIn(folder) {
  return readdirSync(join(import.meta.dirname, "src", folder)).map((name) => join(folder, name));
}

export default defineConfig(
  { ignores: ["dist", "build", "**/.vmodkit", "templates"] },
  js.configs.recommended,
  tseslint.configs.strict,
  {
    rules: {
      "no-restricted-syntax": ["error", NO_SPREAD_OF_A_LITERAL],
      "no-sequences": ["error", { allowInParentheses: false }],
    },
  },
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
    ignores: ["src/**/cli/**"],
    rules: {
      "no-console": "error",
      "no-restricted-properties": ["error", { object: "process", property: "exit" }],
    },
  },
  [...foldersIn("."), ...foldersIn("tools")].flatMap((layer) =>
    DEPTHS.map((depth) => layerRules(layer, depth)),
  ),
);
