import * as fs from "node:fs";
import { expect, test } from "vitest";
import { readWhole } from "../../../src/tools/binlog/scan.ts";
import { loadVmod } from "../../../src/index.ts";
import { fileOf, filesIn, firstFieldsIn } from "../../support/binlog.ts";
import { run, scratch } from "../../support/project.ts";

const IS_ROOT = process.getuid() === 0;
const USER = IS_ROOT ? "nobody" : String.raw`\S+`;

/** Root may use any file, so the module's calls run as another user. */
function unprivileged(work) {
  if (IS_ROOT) process.seteuid("nobody");
  try {
    return work();
  } finally {
    if (IS_ROOT) process.seteuid(0);
  }
}

const open = (dir, params = "") =>
  loadVmod("binlog", {
    init: ({ call }) => unprivileged(() => call.init(dir, "L Z24", `fields=n,text;${params}`)),
  });

/** Runs the command with which the message ends. */
async function followAdvice(message) {
  expect(message).toMatch(new RegExp(`: Permission denied; the module runs as user ${USER}; `));
  const command = message.split("run: ")[1];
  expect(await run(["sh", "-c", command])).toMatchObject({ status: 0, all: "" });
}

function openFolder(files) {
  const dir = scratch(files);
  fs.chmodSync(dir, 0o777);
  return dir;
}

test("a folder that is not writable stops the VCL, with the command that gives access", async () => {
  const dir = openFolder();
  fs.chmodSync(dir, 0o555);
  const { message } = await open(dir).catch((error) => error);
  expect(message).toContain(`cannot write to ${dir}: `);
  await followAdvice(message);
  using log = await open(dir);
  expect(log.counters().dropped).toBe(0);
});

test("a record that is dropped names the command that gives access to the log's folder", async () => {
  const dir = openFolder();
  using log = await open(dir);
  const write = (n) =>
    log.task(({ call }) => {
      call.start();
      call.pack(n);
      unprivileged(() => call.commit());
    });
  fs.chmodSync(dir, 0o555);
  write("1");
  write("2");
  const [first, second] = log.logs().map(({ text }) => text);
  expect([first, first.endsWith(`'${dir}'`)]).toEqual([second, true]);
  await followAdvice(first);
  write("3");
  expect(await firstFieldsIn(dir)).toEqual([3]);
});

test.each([
  ["2001/01", 0o000],
  ["2001", 0o555],
])("an old file that stays because of %s names the command too", async (name, mode) => {
  const dir = openFolder({ "2001/01": fileOf([[1, 1]]) });
  fs.chmodSync(`${dir}/2001`, 0o777);
  fs.chmodSync(`${dir}/${name}`, mode);
  using log = await open(dir, "keep=1d; pattern=%d");
  unprivileged(() => log.advanceClock(1));
  await followAdvice(log.logs()[0].text);
  unprivileged(() => log.advanceClock(60));
  expect(filesIn(dir)).toEqual([]);
});

test("a reader that may not open a file is told how to join varnishd's group", () => {
  const file = `${openFolder({ "a.log": fileOf([[1, 1]]) })}/a.log`;
  fs.chmodSync(file, 0o000);
  const problems = [];
  unprivileged(() => [...readWhole(file, { onDamage: ({ message }) => problems.push(message) })]);
  expect(problems).toEqual([expect.stringMatching(/permission denied.* usermod -aG varnish/)]);
});
