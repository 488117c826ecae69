/** Calls that would make varnishd panic or wait for ever must fail, and say why. */
import { text } from "node:stream/consumers";
import { afterAll, afterEach, beforeAll, describe, expect, test } from "vitest";
import { loadVmod, startVarnish } from "../../src/index.ts";
import { findVarnish } from "../../src/varnish/installation.ts";
import { isBefore } from "../../src/varnish/releases.ts";
import { startBackend } from "../support/backend.ts";
import { GUARDS_MODULE, USES } from "../support/guards-module.ts";
import { keptFolder, remove, write } from "../support/project.ts";

const installation = await findVarnish();
const HAS_TRANSIT_BUFFER = !isBefore(installation, "7.3");
const HAS_UNSET = !isBefore(installation, "7.5");
const directory = keptFolder();
let backend, varnish;

/** beresp.backend.ip is only in VCL 4.0. */
const vclText = () => `vcl 4.0; import guards; import std; ${backend.vcl}
  sub vcl_recv {
    if (req.url ~ "^/synth") { return (synth(200)); }
    if (req.url ~ "^/fetch/pass") { return (pass); }
  }
  sub vcl_backend_response {
    ${HAS_TRANSIT_BUFFER ? "if (bereq.uncacheable) { set beresp.transit_buffer = 4KB; }" : ""}
    if (bereq.url ~ "^/fetch") { set beresp.filters = "using"; }
    if (bereq.url ~ "^/rollback" && bereq.retries == 0) {
      std.rollback(bereq);
      guards.use(bereq.http.use);
      return (retry);
    }
  }
  sub vcl_deliver { if (req.url ~ "^/deliver") { set resp.filters = "using"; } }
  sub vcl_synth { if (req.url ~ "^/synth") { set resp.filters = "using"; } }`;

beforeAll(async () => {
  write(directory, GUARDS_MODULE);
  backend = await startBackend((request, response) => response.end("x".repeat(100_000)));
  varnish = await startVarnish({ directory, vcl: vclText(), params: { cc_command: "%D -O0" } });
});

afterEach(() => expect(varnish.stats()["MGT.child_panic"]).toBe(0));

afterAll(async () => {
  await varnish?.stop();
  backend?.stop();
  remove(directory);
});

let requests = 0;

/** The status of a request in which the module makes this use, and the first error in the log. */
async function outcomeOf(place, use) {
  const url = `/${place}/${++requests}`;
  const tags = ["Error", "FetchError", "VCL_Error"];
  const response = await varnish.fetch(url, { headers: { use } });
  await response.text();
  for await (const request of varnish.log({ query: `ReqURL eq "${url}"` })) {
    const records = [request, ...request.children].flatMap((part) => part.records);
    return [response.status, records.find(({ tag }) => tags.includes(tag))?.text];
  }
}

const usesLike = (pattern) => [...USES.keys()].filter((name) => pattern.test(name));
const variableIn = (use) => use.split(" ")[1];

describe("a filter's start", () => {
  test.each([
    ["fetch/pass", "stop streaming", "beresp.do_stream cannot be set"],
    ["fetch", "write beresp.uncacheable", "beresp.uncacheable cannot be set"],
    ["deliver", "write resp.status", "resp.status cannot be set"],
    ...(HAS_TRANSIT_BUFFER
      ? [["fetch", "write beresp.transit_buffer", "beresp.transit_buffer cannot be set"]]
      : []),
    ...(HAS_UNSET
      ? [["fetch", "unset bereq.connect_timeout", "bereq.connect_timeout cannot be unset"]]
      : []),
  ])("in %s cannot %s, in either host", async (place, use, refusal) => {
    const message = `using: ${refusal} in a filter, which is too late; do it in VCL`;
    expect(await outcomeOf(place, use)).toEqual([503, message]);

    using guards = await loadVmod("guards", { directory });
    const side = place === "deliver" ? "delivery" : "fetch";
    await expect(text(guards.filter("using", { side, request: { use } }))).rejects.toThrow(message);
  });

  test("reads obj, except for a synthetic response", async () => {
    for (const use of usesLike(/^read obj\.(?!proto|status|reason)/)) {
      expect(await outcomeOf("deliver", use)).toEqual([200, undefined]);
      const refusal = use.includes(".http.")
        ? "obj is not available"
        : `${variableIn(use)} cannot be read`;
      expect(await outcomeOf("synth", use)).toEqual([503, `using: ${refusal} in vcl_synth`]);
    }
  });
});

describe("after std.rollback(bereq)", () => {
  const NEED_CONNECTION = ["read beresp.filters", "read beresp.backend.ip"];

  test.each(NEED_CONNECTION)("a module cannot %s", async (use) => {
    expect(await outcomeOf("rollback", use)).toEqual([
      503,
      `guards.use: ${variableIn(use)} cannot be read: a rollback has closed the backend connection`,
    ]);
  });

  test("the other variables of beresp work", async () => {
    for (const use of usesLike(/ beresp\.(?!body)/)) {
      if (NEED_CONNECTION.includes(use)) continue;
      const [status, error = ""] = await outcomeOf("rollback", use);
      expect(`${use}: ${status} ${error}`).toMatch(/: 200 $|: 503 .* needs (a )?Varnish/);
    }
  });
});

describe.each([
  ["limit", /Regexp matching failed: .*limit/],
  ["workspace", /regsub: Out of workspace/],
  ["limit-caught", /Regexp matching failed: .*limit/],
])("a regex that fails (%s)", (kind, why) => {
  async function load(name) {
    write(directory, { "events.vcl": "vcl 4.1; import guards; backend default none;" });
    await varnish.cli(`vcl.load ${name} "${directory}/events.vcl"`);
  }

  test.each(["load", "warm"])("in the %s event refuses the VCL, in both hosts", async (event) => {
    const vclName = `${event}-${kind}`;
    await expect(load(vclName)).rejects.toThrow(why);
    expect(await varnish.cli("vcl.list")).not.toContain(vclName);
    await expect(loadVmod("guards", { directory, vclName })).rejects.toThrow(why);
  });

  test.each(["cold", "discard"])("in the %s event is logged", async (event) => {
    const name = `${event}-${kind}`;
    await load(name);
    const log = varnish.log({ grouping: "raw", query: "VCL_Error", from: "now" });
    await varnish.cli(`vcl.discard ${name}`);
    expect(await varnish.cli("vcl.list")).not.toContain(name);
    expect((await log.next()).value.records[0].text).toMatch(why);
    await log.return();
  });
});
