/** Under sudo, a build must not leave files in a project that its owner cannot replace. */
import { existsSync, statSync } from "node:fs";
import path from "node:path";
import type { Layout } from "../project/layout.ts";
import { run } from "../system/programs.ts";

export async function returnToOwner(layout: Layout): Promise<void> {
  const { uid, gid } = statSync(layout.root);
  if (process.getuid?.() !== 0 || uid === 0 || process.env.SUDO_UID !== String(uid)) return;
  const written = [".vmodkit", "compile_commands.json", "vcc", "docs"]
    .map((name) => path.join(layout.root, name))
    .filter(existsSync);
  await run(["chown", "-hR", "--from=0", `${uid}:${gid}`, "--", ...written]);
}
