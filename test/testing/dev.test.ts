import { renameSync } from "node:fs";
import path from "node:path";
import { expect, onTestFinished, test } from "vitest";
import { startVarnish } from "../../src/index.ts";
import {
  allowWarnings,
  CLI,
  edit,
  helloProject,
  processesWith,
  start,
  write,
} from "../support/project.ts";

allowWarnings();

const VCL =
  'vcl 4.1; import hello; backend b none; sub vcl_recv { return (synth(200, hello.greet("you"))); }';

function startDev(directory, ...flags) {
  const dev = start([process.execPath, CLI, "dev", ...flags], { cwd: directory });
  onTestFinished(async () => {
    dev.child.kill("SIGINT");
    await dev.ended;
  });
  return dev;
}

test("dev swaps each good build in without dropping a request, and reruns the affected tests", async () => {
  const { directory, body } = await helloProject();
  write(directory, { "test/other.vtc": 'varnishtest "imports nothing"\n' });
  const dev = startDev(directory, "--test");
  const [, url, name] = await dev.seen(/serving hello at (\S+) \(-n (.*)\)/);
  await dev.seen(/1 passed, 0 failed/);

  const ask = async () => (await fetch(`${url}/you`)).text();
  const answers = [];
  const asking = (async () => {
    while (answers.at(-1) !== "Hi, /you\n") {
      const answer = await ask();
      if (answers.at(-1) !== answer) answers.push(answer);
    }
  })();
  edit(body, '"Hello, "', "oops");
  await dev.seen(/failed: .*[^]*'oops' was not declared/);
  expect(await ask()).toBe("Hello, /you\n");
  edit(body, "oops", '"Hello, "');
  await dev.seen(/serving /);
  edit(body, '"Hello, "', '"Hi, "');
  await dev.seen(/serving hello[^]*0 passed, 1 failed/);
  await asking;
  expect(answers).toEqual(["Hello, /you\n", "Hi, /you\n"]);

  dev.child.kill("SIGINT");
  expect((await dev.ended).status).toBe(0);
  expect(processesWith(name)).toEqual([]);
});

test("dev --instance reloads a varnishd that is already running", async () => {
  const { directory } = await helloProject();
  write(directory, { "my file.vcl": VCL });
  await using varnish = await startVarnish({ directory, vcl: "" });
  const dev = startDev(directory, "--instance", varnish.name, "--vcl", "my file.vcl");
  await dev.seen(/serving hello at the instance/);
  edit(path.join(directory, "my file.vcl"), '"you"', '"me"');
  await dev.seen(/serving the new VCL/);
  expect((await varnish.fetch("/")).statusText).toBe("Hello, me");
});

test("dev watches a header outside native/, also after a failed build, and shows warnings", async () => {
  const { directory, body } = await helloProject();
  const header = path.join(directory, "third party/word.h");
  write(directory, {
    "third party/word.h": "#define WORD oops\n",
    "vmodkit.config.ts": `import { defineConfig } from "vmodkit";
      export default defineConfig({ modules: { hello: { includes: ["third party"] } } });`,
  });
  edit(body, '"Hello, "', "WORD");
  edit(body, "#include", '#include "word.h"\n#include');
  const dev = startDev(directory);
  await dev.seen(/'oops' was not declared/);
  edit(header, "oops", '"One, "');
  const [, url] = await dev.seen(/serving hello at (\S+)/);
  write(directory, { "new.h": '#define WORD "Two, "\n#warning mind the gap\n' });
  renameSync(path.join(directory, "new.h"), header);
  await dev.seen(/mind the gap[^]*serving hello/);
  expect(await (await fetch(`${url}/you`)).text()).toBe("Two, /you\n");
});
