import { mkdirSync } from "node:fs";
import { expect, test } from "vitest";
import { withLock } from "../../src/system/lock.ts";
import { shellQuote } from "../../src/system/programs.ts";
import { CLI, helloProject, run, start } from "../support/project.ts";

const ERASE_LINE = "\r\x1b[K";

test("a terminal shows the step and a count, and then only the result", async () => {
  const { directory } = await helloProject();
  const command = [process.execPath, CLI, "build"].map(shellQuote).join(" ");
  const onTerminal = () =>
    run(["script", "--quiet", "--return", "--command", command, "/dev/null"], {
      cwd: directory,
      env: { TERM: "xterm" },
    });

  const frames = (await onTerminal()).stdout.split(ERASE_LINE);
  expect(frames.pop()).toMatch(/^hello +built +\S+\r\n$/);
  expect(frames).toContainEqual(expect.stringMatching(/^building: \[\d+\/\d+\] \w/));
  expect(frames.join("")).not.toContain("\n");

  expect((await onTerminal()).stdout).toMatch(/^hello +up to date +\S+\r\n$/);
});

test("a build that waits for another says so, and then goes on", async () => {
  const { directory } = await helloProject();
  mkdirSync(`${directory}/.vmodkit`, { recursive: true });
  const { ended } = await withLock(`${directory}/.vmodkit`, expect.unreachable, async () => {
    const waiting = start([process.execPath, CLI, "build"], { cwd: directory });
    let said = "";
    waiting.child.stderr.on("data", (text) => (said += text));
    await expect.poll(() => said, { timeout: 120_000 }).toContain("Waiting for another build");
    return waiting;
  });
  expect(await ended).toMatchObject({ status: 0, stdout: expect.stringContaining("built") });
});
