// npm's install script: builds the addon, unless one is there that loads. A failure is no reason to
// fail the installation, since most of vmodkit works without the addon.
import { spawnSync } from "node:child_process";
import { existsSync } from "node:fs";
import path from "node:path";
import process from "node:process";
import { fileURLToPath } from "node:url";

const root = path.resolve(fileURLToPath(import.meta.url), "../../..");

function loads() {
  const script = "require('node-gyp-build')(process.cwd())";
  return spawnSync(process.execPath, ["-e", script], { cwd: root }).status === 0;
}

// npm installs a clone of a git URL only to pack it. The copy that stays comes after that.
const isClone = existsSync(path.join(root, "src"));
const isPassingClone = process.env._PACOTE_NO_PREPARE_ && isClone;

if (process.platform === "linux" && !isPassingClone && !loads()) {
  // A clone has no generated headers before npm's prepare script, which comes later.
  if (isClone) spawnSync("jiti", ["scripts/generate-tables.ts"], { cwd: root, stdio: "inherit" });
  // With this Node's own headers, nothing is downloaded.
  const prefix = path.resolve(process.execPath, "../..");
  const headers = existsSync(path.join(prefix, "include/node/node_api.h"))
    ? [`--nodedir=${prefix}`]
    : [];
  const { status } = spawnSync("node-gyp", ["rebuild", "--jobs=max", ...headers], {
    cwd: root,
    stdio: "inherit",
  });
  if (status !== 0)
    process.stderr.write("vmodkit: the addon was not built; loadVmod and startVarnish need it\n");
}
