import { expect, test } from "vitest";
import { shellQuote } from "../../src/system/programs.ts";
import { CLI, helloProject, run } from "../support/project.ts";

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
