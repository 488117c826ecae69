/** binlog.access, with varnishncsa as the oracle. */
import fc from "fast-check";
import { afterAll, beforeAll, describe, expect, test } from "vitest";
import { loadVmod, startVarnish } from "../../../src/index.ts";
import {
  accessVcl,
  leaveEarly,
  rowsIn,
  sendH2,
  sendRaw,
  startSite,
} from "../../support/access-log.ts";
import { binlogsel } from "../../support/binlog.ts";
import { run, scratch } from "../../support/project.ts";

const SOON = { timeout: 60_000 };
const SITE_VCL = `import std;
  sub vcl_recv {
    if (req.url ~ "^/synth") { return (synth(1418)); }
    if (req.url ~ "^/pass") { return (pass); }
    if (req.url ~ "^/pipe") { return (pipe); }
    if (req.url ~ "^/purge") { return (purge); }
    if (req.url ~ "^/fail-recv") { return (fail); }
    if (req.url ~ "^/fail-synth") { return (synth(200)); }
    if (req.url ~ "^/rollback-recv") { std.rollback(req); }
    if (req.url ~ "^/rollback-pipe") { std.rollback(req); requests.record(); return (pipe); }
    if (req.url ~ "^/restart-pipe" && req.restarts > 0) { return (pipe); }
    if (req.url ~ "^/restart-always") { return (restart); }
    if (req.url ~ "^/lost-pipe") { std.rollback(req); return (pipe); }
    if (req.url ~ "^/changed") { set req.url = "/other"; unset req.http.User-Agent; }
  }
  sub vcl_hit { if (req.url ~ "^/hit-pass") { return (pass); } }
  sub vcl_backend_response {
    set beresp.do_esi = bereq.url ~ "^/page";
    if (bereq.url ~ "^/for-pass") { return (pass(1h)); }
  }
  sub vcl_deliver {
    if (req.url ~ "^/fail-deliver") { return (fail); }
    if (req.url ~ "^/deliver-synth") { return (synth(403)); }
    if (req.url ~ "^/status") { set resp.status = 202; }
    if (req.url ~ "^/restart" && req.restarts == 0) { std.rollback(req); return (restart); }
    if (req.url ~ "^/rollback-deliver") { std.rollback(req); requests.record(); }
    if (req.url ~ "^/lost-deliver") { std.rollback(req); }
  }
  sub vcl_synth { if (req.url ~ "^/fail-synth") { return (fail); } }`;

const PATHS =
  `plain missing private for-pass hit-pass pass pipe purge synth broken page wordy status
  fail-recv fail-deliver fail-synth deliver-synth restart restart-pipe restart-always rollback-recv
  rollback-pipe rollback-deliver`.split(/\s+/);
const ASKED = [[], ['If-None-Match: "1"'], ["Range: bytes=1-3"], ["Range: bytes=99999-"]];
const CLIENT = ["Host: site.example", 'User-Agent: a "b" \\ \xff', "Referer: http://a.example/"];

let site;
beforeAll(async () => (site = await startSite()));
afterAll(() => site?.stop());

function start(folder, { params, vcl = accessVcl(folder) + SITE_VCL } = {}) {
  const all = { feature: "+http2", vsl_reclen: 1000, http_max_hdr: 100, ...params };
  return startVarnish({ modules: ["binlog"], vcl: `${site.vcl}\n${vcl}`, params: all });
}

const get = (varnish, path) => sendRaw(varnish, `GET ${path} HTTP/1.1`, ...CLIENT);
const linesOf = ({ stdout }) => stdout.split("\n").slice(0, -1);

async function rowsOnceThereAre(count, folder) {
  await expect.poll(async () => (await rowsIn(folder)).length, SOON).toBeGreaterThanOrEqual(count);
  return rowsIn(folder);
}

test("under a mixed load, each line of varnishncsa has one record with the same values", async () => {
  const folder = scratch();
  await using varnish = await start(folder);
  const clients = PATHS.map(async (path) => {
    for (const more of ASKED)
      await sendRaw(
        varnish,
        `GET /${path}?${path === "synth" ? "\xe9" : "a"} HTTP/1.1`,
        ...CLIENT,
        ...more,
      );
    await sendRaw(varnish, `HEAD /${path} HTTP/1.0`);
    await sendH2(varnish, `/${path}?h2`);
  });
  await Promise.all([
    ...clients,
    leaveEarly(varnish, "/large"),
    sendH2(varnish, "/large?h2", true),
  ]);
  const count = PATHS.length * (ASKED.length + 2) + 2;
  const all = await rowsOnceThereAre(count, folder);
  expect(all).toHaveLength(count);
  // varnishncsa 7.1 has no line for a request that restarts too often.
  const isShown = (text) => !text.includes("/restart-always");
  const rows = all.filter(({ url }) => isShown(url));
  for (const row of all.filter(({ url }) => !isShown(url)))
    expect(row).toMatchObject({ status: 503, handling: "synth" });

  const ncsa = async (...args) =>
    linesOf(await run(["varnishncsa", "-d", "-n", varnish.name, ...args])).filter(isShown);
  await expect.poll(async () => (await ncsa()).length, SOON).toBe(rows.length);
  // The two read the clock at different moments. Since 7.5, varnishncsa gives a pipe a size.
  const comparable = (lines) =>
    lines.map((line) => line.replace(/\[.*?\]/, "").replace(/" - \d+ "/, '" - - "')).sort();
  const printed = await binlogsel(["-D", folder, "--format", "combined"]);
  expect(comparable(linesOf(printed).filter(isShown))).toEqual(comparable(await ncsa()));

  const theirs = await ncsa("-F", "%U %m %H %s %{Varnish:handling}x");
  const ours = rows.map(({ url, method, protocol, status, handling }) =>
    [url.split("?")[0], method, protocol, status ?? "-", handling].join(" "),
  );
  expect(ours.sort()).toEqual(theirs.map((line) => line.replace(/hit(miss|pass)$/, "$1")).sort());
  expect([...new Set(rows.map(({ status }) => status))]).toEqual(
    expect.arrayContaining([200, 202, 206, 304, 403, 404, 416, 418, 500, 503, null]),
  );
  expect(rows.filter(({ handling }) => handling === "pipe").map(({ bytes }) => bytes)).toContain(
    null,
  );
});

test("a record has what the client sent, and the time to the last byte", async () => {
  const folder = scratch();
  await using varnish = await start(folder);
  await get(varnish, "/changed");
  await get(varnish, "/slow");
  const rows = await rowsOnceThereAre(2, folder);
  const [changed, slow] = ["/changed", "/slow"].map((url) => rows.find((row) => row.url === url));
  expect(changed).toMatchObject({ agent: 'a "b" \\ \udcff', host: "site.example", bytes: 8 });
  expect(slow.seconds).toBeGreaterThan(0.29);
});

test("a request that no call takes up after a rollback still gets one record", async () => {
  const folder = scratch();
  await using varnish = await start(folder);
  for (const path of ["/lost-pipe", "/lost-deliver"]) await get(varnish, path);
  const unknown = { status: null, bytes: null, seconds: null, handling: "", host: "site.example" };
  expect(await rowsOnceThereAre(2, folder)).toMatchObject([unknown, unknown]);
  // On one connection, the second answer shows that the first request is over.
  await sendRaw(
    varnish,
    "GET /lost-deliver?last HTTP/1.1",
    ...CLIENT,
    "",
    "GET / HTTP/1.1",
    ...CLIENT,
  );
  await varnish.cli("stop");
  expect((await rowsIn(folder)).map(({ url }) => url)).toContain("/lost-deliver?last");
});

test("a status that the log hides is empty, and is not guessed", async () => {
  const folder = scratch();
  await using varnish = await start(folder, { params: { vsl_mask: "-RespStatus,-VCL_call" } });
  await get(varnish, "/pass");
  expect(await rowsOnceThereAre(1, folder)).toMatchObject([{ status: null, handling: "pass" }]);
});

test("two VCLs of a return (vcl) make one record, also if the first is discarded at once", async () => {
  const folder = scratch();
  await using varnish = await start(folder);
  await varnish.cli("vcl.label to_logging boot");
  const silent = await varnish.use(site.vcl);
  await varnish.cli(`vcl.label to_silent ${silent}`);
  const choice = 'if (req.url == "/silent") { return (vcl(to_silent)); } return (vcl(to_logging));';
  const front = await varnish.use(`${site.vcl} ${accessVcl(folder)} sub vcl_recv { ${choice} }`);
  for (const path of ["/logging", "/silent"]) await get(varnish, path);
  await varnish.cli(`vcl.use ${silent}`);
  await varnish.cli(`vcl.discard ${front}`);
  const rows = await rowsOnceThereAre(2, folder);
  expect(rows.toSorted((a, b) => a.url.localeCompare(b.url))).toMatchObject([
    { url: "/logging", status: 200 },
    { url: "/silent", status: null },
  ]);
});

describe("the parameters", () => {
  const open = (folder, params) =>
    loadVmod("binlog", { init: ({ call }) => call.access(folder, params) });
  const record = (module, url, headers) =>
    module.task(() => [module.made.record(), module.made.record()], {
      subroutine: "deliver",
      req: headers,
      variables: { "req.url": url },
    });

  test("leave fields out and add headers", async () => {
    const folder = scratch();
    using module = await open(folder, "omit='client, Host,referer,agent,'; headers=X-Request-Id");
    record(module, "/a", { "x-request-id": "7" });
    expect(await rowsIn(folder)).toEqual([
      {
        method: "GET",
        url: "/a",
        protocol: "HTTP/1.1",
        status: 200,
        bytes: null,
        seconds: null,
        handling: "",
        x_request_id: "7",
      },
    ]);
  });

  test("set sizes, and values that are cut stay different", async () => {
    const folder = scratch();
    using module = await open(folder, "sizes=url:24");
    const tails = fc.sample(
      fc.string({ unit: fc.constantFrom("a", "é", "😀"), maxLength: 12 }),
      300,
    );
    const urls = [...new Set(tails.map((tail) => `/é😀${tail}`))];
    for (const url of urls) record(module, url);
    const stored = (await rowsIn(folder)).map(({ url }) => url);
    expect(new Set(stored).size).toBe(urls.length);
    const isCut = (url) => Buffer.byteLength(url) > 23;
    expect(stored.map((url) => url.replace(/#[\da-f]{12}$/, ""))).toEqual(
      urls.map((url) => (isCut(url) ? "/é😀..." : url)),
    );
    expect(module.counters().cut_strings).toBe(urls.filter(isCut).length);
  });

  test.each([
    ["omit=uri", "omit names uri, but the fields are client,method"],
    ["sizes=url:5", "from 24 to 32768 bytes, as in url:1024"],
    ["sizes=url", "as in url:1024"],
    ["sizes=status:40", "which is a number"],
    ["sizes=url:32768,agent:32768", "a record holds 65536"],
    ["headers=Host", "there is a field host already"],
    ["headers=a.b", "a name has only letters"],
    ["fields=url", "omit"],
  ])("%s is refused", async (params, cause) => {
    await expect(open(scratch(), params)).rejects.toThrow(cause);
  });
});
