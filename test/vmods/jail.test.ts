/** The modules in a varnishd that chooses its own jail, as on a server. Other tests turn that off. */
import * as fs from "node:fs";
import path from "node:path";
import { expect, onTestFinished, test } from "vitest";
import { makeScratch } from "../../src/system/scratch.ts";
import { Daemon } from "../../src/testing/varnishd/daemon.ts";
import { fetchFrom } from "../../src/testing/varnishd/fetch.ts";
import { daemonScript, testParameters } from "../../src/testing/varnishd/launch.ts";
import { prepareSubject } from "../../src/testing/subject.ts";
import { completeVcl } from "../../src/testing/varnishd/vcl-text.ts";
import { expectPageToWork, MODULES, setUpPage } from "../support/manual.ts";
import { read, run, write } from "../support/project.ts";

/** Only root can be jailed. Its worker becomes `vcache`, or `varnish` if there is no such user. */
async function workerUid() {
  if (process.getuid() !== 0) return process.getuid();
  for (const user of ["vcache", "varnish"]) {
    const { status, stdout } = await run(["id", "-u", user]);
    if (status === 0) return Number(stdout);
  }
  throw new Error("varnishd's jail needs a user; run: useradd --system varnish");
}

/** The module is copied, since the jail's users may not be able to read the checkout. */
async function startJailed(folder, module) {
  const subject = await prepareSubject({});
  const { file } = subject.modules.find(({ name }) => name === module);
  fs.copyFileSync(file, path.join(folder, path.basename(file)));
  write(folder, { varnishd: daemonScript(subject) });
  const parameters = Object.entries({ debug: "+vclrel", ...testParameters(subject, folder) });
  const daemon = new Daemon(
    [
      // The script adds `-j none` only if `-d` comes first.
      "/bin/sh",
      `${folder}/varnishd`,
      "-n",
      `${folder}/work`,
      "-d",
      "-a",
      "127.0.0.1:0",
      "-T",
      "127.0.0.1:0",
      ...parameters.flatMap((parameter) => ["-p", parameter.join("=")]),
    ],
    folder,
  );
  onTestFinished(() => daemon.stop());
  await daemon.ready;
  return async (command) => {
    const { status, text } = await daemon.send(command);
    expect(status, `${command}: ${text}\n${daemon.output}`).toBe(200);
    return text;
  };
}

async function fetcherOf(cli) {
  const port = Number(/ (\d+)$/m.exec(await cli("debug.listen_address"))[1]);
  const hooks = { settle: async () => {}, fail: (error) => Promise.reject(error) };
  return (url, init) => fetchFrom(port, url, init, hooks);
}

test.each(MODULES)("the manual's VCL for %s works in the default jail", async (module) => {
  const folder = makeScratch();
  const cli = await startJailed(folder, module);
  const [data, uid] = [`${folder}/data`, await workerUid()];
  fs.mkdirSync(data, { mode: 0o700 });
  using page = await setUpPage(module, data);
  for (const name of [".", ...fs.readdirSync(data)]) fs.chownSync(`${data}/${name}`, uid, -1);
  write(folder, { "page.vcl": completeVcl(page.vcl) });

  await cli(`vcl.load boot ${folder}/page.vcl`);
  await cli("vcl.use boot");
  await cli("start");
  // A reload must find the process state and the files that the first load has made.
  await cli(`vcl.load again ${folder}/page.vcl`);
  await cli("vcl.use again");

  const [, worker] = /Worker:\s+(\d+)/.exec(await cli("pid"));
  const [, uids] = /^Uid:\s+(.*)/m.exec(read(`/proc/${worker}/status`));
  expect(uids.split("\t").map(Number)).toEqual([uid, uid, uid, uid]);
  expect(uid).not.toBe(0);

  await expectPageToWork(module, data, await fetcherOf(cli));
});

test("a redirect file in a named encoding loads in the default jail", async () => {
  const folder = makeScratch();
  const cli = await startJailed(folder, "dbrw");
  write(folder, {
    "moved.csv": Buffer.from("from;to\r\n/caf\xe9;/\x80\r\n", "latin1"),
    "page.vcl": completeVcl(`import dbrw;
      sub vcl_init { new moved = dbrw.table("csv", "file=${folder}/moved.csv; encoding=windows-1252; required=1"); }
      sub vcl_recv { return (synth(200, moved.rewrite())); }`),
  });
  for (const command of [`vcl.load boot ${folder}/page.vcl`, "vcl.use boot", "start"])
    await cli(command);
  const fetch = await fetcherOf(cli);
  expect((await fetch("/caf%C3%A9", {})).statusText).toBe(encodeURI("/€"));
});
