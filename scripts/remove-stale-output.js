/** tsc leaves the output of a removed source in dist/, from where it would be packed. */
import { existsSync, readdirSync, rmSync } from "node:fs";

for (const file of readdirSync("dist", { recursive: true })) {
  const source = `src/${file.replace(/\.(js|d\.ts)$/, ".ts")}`;
  if (file !== "tsbuildinfo" && !existsSync(source))
    rmSync(`dist/${file}`, { recursive: true, force: true });
}
