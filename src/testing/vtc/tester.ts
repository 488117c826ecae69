/** Which commands an installation's tester has. */
import { spawnSync } from "node:child_process";
import { mkdtempSync, writeFileSync } from "node:fs";
import path from "node:path";
import { fileStamp } from "../../system/files.ts";
import { VARNISH } from "../../varnish/names.ts";
import { isBefore } from "../../varnish/releases.ts";
import { TITLE_KEYWORDS } from "./keywords.ts";
import type { Stage } from "./stage.ts";

const PATIENCE_MS = 30_000;
const answers = new Map<string, boolean>();

/** A command that exists refuses the argument, and so starts nothing. */
function ask({ varnish, folder }: Stage, keyword: string): boolean {
  const scratch = mkdtempSync(path.join(folder, "probe-"));
  const file = path.join(scratch, "probe.vtc");
  writeFileSync(file, `vtest "probe"\n${keyword} nothing\n`);
  const { output } = spawnSync(varnish.varnishtest, [file], {
    env: { ...process.env, TMPDIR: scratch },
    timeout: PATIENCE_MS,
  });
  return !String(output).includes("Unknown command");
}

export function testerAccepts(stage: Stage, keyword: string): boolean {
  const { names, varnishtest } = stage.varnish;
  if (keyword === "vtest") return true;
  // These releases are known, so their tests need not wait for an answer.
  if (names.stem === VARNISH.stem && isBefore(stage.varnish, "9.1"))
    return keyword === names.stem || keyword === names.tester;
  // The first word of a file is checked apart from the commands, and `vtest` always passes.
  if (TITLE_KEYWORDS.includes(keyword)) return false;
  const key = JSON.stringify([varnishtest, fileStamp(varnishtest), keyword]);
  const answer = answers.get(key) ?? ask(stage, keyword);
  answers.set(key, answer);
  return answer;
}
