/** `npm start`: a module in TypeScript and each bundled module, at work in a real varnishd. */
import { mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import path from "node:path";
import { showBinlog } from "./demo/binlog.ts";
import { showDbrw } from "./demo/dbrw.ts";
import { showEce } from "./demo/ece.ts";
import { showSql } from "./demo/sql.ts";
import { showTypeScript } from "./demo/typescript.ts";

const folder = mkdtempSync(path.join(tmpdir(), "vmodkit-demo-"));
try {
  console.error("Building the modules, if they are not built yet.");
  for (const show of [showTypeScript, showSql, showDbrw, showEce, showBinlog]) await show(folder);
} finally {
  rmSync(folder, { recursive: true, force: true });
}
