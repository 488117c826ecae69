/** `npm run soak -- [SECONDS] [STAGE]`: a varnishd under load and under faults. */
import { withScratch } from "../../src/system/scratch.ts";
import { soakDirectors } from "./directors.ts";
import { soakFacilities } from "./facilities.ts";
import { soakModules } from "./modules.ts";
import { isInterrupted } from "./repeat.ts";
import { soakTypeScript } from "./typescript.ts";

/** In a whole soak, each stage runs for its share of the seconds. */
const STAGES = [
  { name: "modules", share: 1, soak: soakModules },
  { name: "directors", share: 1 / 3, soak: soakDirectors },
  { name: "typescript", share: 1 / 3, soak: soakTypeScript },
  { name: "facilities", share: 1 / 3, soak: soakFacilities },
];

const [secondsText = "900", only] = process.argv.slice(2);
const seconds = Number(secondsText);
const stages = STAGES.filter(({ name }) => only === undefined || name === only);
if (!(seconds >= 1 && seconds <= 86_400) || stages.length === 0) {
  const names = STAGES.map(({ name }) => name).join(" | ");
  console.error(`Usage: npm run soak -- [SECONDS] [${names}], with 1 to 86400 seconds`);
  process.exit(2);
}

for (const { share, soak } of stages) {
  if (isInterrupted()) break;
  const length = only === undefined ? Math.ceil(seconds * share) : seconds;
  for (const { holds, text } of await withScratch((folder) => soak(folder, length))) {
    console.log(`${holds ? "ok    " : "FAILED"} ${text}`);
    if (!holds) process.exitCode = 1;
  }
}
