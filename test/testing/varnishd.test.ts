import { existsSync } from "node:fs";
import path from "node:path";
import { expect, test } from "vitest";
import { startVarnish, VclError } from "../../src/index.ts";
import { processesWith, ROOT, scratch, start, write } from "../support/project.ts";

const echo = `sub vcl_recv { return (synth(302)); }
  sub vcl_synth {
    set resp.http.Location = "/elsewhere";
    set resp.body = req.method + " " + req.http.Host + req.url + " " + req.http.Content-Length;
    return (deliver);
  }`;

test("it serves as it is asked, takes commands, and leaves nothing behind", async () => {
  let name;
  {
    await using varnish = await startVarnish({
      directory: scratch(),
      vcl: echo,
      params: { default_ttl: 7 },
    });
    name = varnish.name;
    const response = await varnish.fetch("/a/../b?'", {
      method: "POST",
      headers: { Host: "example.test" },
      body: "four",
    });
    expect(response).toBeInstanceOf(Response);
    expect([response.status, await response.text()]).toEqual([302, "POST example.test/a/../b?' 4"]);
    expect(varnish.stats()["MAIN.client_req"]).toBe(1);
    expect(await varnish.cli("param.show default_ttl")).toMatch(/7\.000/);
    await expect(varnish.cli("vcl.use nothing")).rejects.toThrow(
      'varnishd refused "vcl.use nothing"',
    );
    await expect(varnish.cli("ping\nstop")).rejects.toThrow("one line");
    expect(await varnish.cli("debug.listen_address")).toContain(`127.0.0.1 ${varnish.port}`);
  }
  expect([processesWith(name), existsSync(path.dirname(name))]).toEqual([[], false]);
});

test("it rejects with the message of the compiler, of vcl_init, or of varnishd", async () => {
  const directory = scratch();
  const compiling = await startVarnish({ directory, vcl: "\nsub vcl_recv { nonsense; }" }).catch(
    (error) => error,
  );
  expect(compiling).toBeInstanceOf(VclError);
  expect(compiling.message).toMatch(/'nonsense'[^]*Line 2 Pos 16/);
  await expect(
    startVarnish({ directory, vcl: 'sub vcl_init { return (fail("not today")); }' }),
  ).rejects.toThrow("not today");
  await expect(startVarnish({ directory, vcl: "", params: { bogus: 1 } })).rejects.toThrow(
    /Unknown parameter "bogus"/,
  );
});

test("nothing is left when the test's process is killed", async () => {
  const script = `const { startVarnish } = await import(${JSON.stringify(`${ROOT}/dist/index.js`)});
    console.log((await startVarnish({ vcl: "" })).name);`;
  const { child, seen } = start([process.execPath, "--input-type=module", "-e", script], {
    cwd: scratch(),
  });
  const [name] = await seen(/^\/.*(?=\n)/);
  expect(processesWith(name)).not.toEqual([]);
  child.kill("SIGKILL");
  await expect
    .poll(() => [processesWith(name), existsSync(path.dirname(name))], { timeout: 30_000 })
    .toEqual([[], false]);
});

test("a crash is reported, and commands still work, if the cache process cannot start again", async () => {
  const directory = scratch();
  await using varnish = await startVarnish({
    directory,
    vcl: `import std; sub vcl_init { if (std.file_exists("${directory}/flag")) { return (fail); } }`,
  });
  write(directory, { flag: "" });
  await expect(varnish.use('import vtc; sub vcl_init { vtc.panic("now"); }')).rejects.toThrow(
    "varnishd crashed",
  );
  expect(await varnish.cli("status")).toContain("stopped");
});
