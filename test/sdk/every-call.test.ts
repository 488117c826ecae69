/** Tries every variable and every call of the SDK in every place, in both hosts. */
import { afterAll, beforeAll, describe, expect, test, vi } from "vitest";
import { loadVmod, startVarnish } from "../../src/index.ts";
import { useOf } from "../../src/model/variables.ts";
import { findVarnish } from "../../src/varnish/installation.ts";
import { isBefore } from "../../src/varnish/releases.ts";
import { startBackend } from "../support/backend.ts";
import { isPossible, matrixProject, ROWS } from "../support/matrix/module.ts";
import { keptFolder, read, remove, write } from "../support/project.ts";
import { includes, releaseHas, subroutinesOf, vclAllows, vclName } from "../support/variables.ts";

const installation = await findVarnish();
const directory = keptFolder();

/** The syntax version of each VCL. In `full`, the module first uses up the workspace. */
const VCLS = { plain: "4.1", full: "4.1", old: "4.0" };
/** The places that are no subroutine, and the subroutine that each counts as. */
const FILTERS = { delivery: "deliver", fetch: "backend_response" };
const EVENTS = { load: "init", warm: "none", cold: "none", discard: "fini" };
const RESOLVING = { resolve: "backend_fetch", resolve_pipe: "pipe" };
const COUNTS_AS = { ...FILTERS, ...EVENTS, ...RESOLVING, list: "none", timer: "none" };
const SUBROUTINES = subroutinesOf(installation);
const IN_REQUESTS = SUBROUTINES.filter((name) => name !== "init" && name !== "fini");
const PLACES = [...SUBROUTINES, ...Object.keys(COUNTS_AS)];

const journals = {};
let panics;

function journalOf(host) {
  const lines = read(directory, `${host}.txt`).split("\n");
  return new Map(lines.map((line) => line.split("\t")));
}

/** VCL's own reading of each variable, for the module to write down. */
function notes(vcl, subroutine) {
  const statements = ROWS.map(({ variable, action }, row) => {
    if (action !== "read" || vcl === "full") return "";
    if (!vclAllows(installation, variable, action, subroutine, VCLS[vcl])) return "";
    // VCL itself makes varnishd panic there.
    const isUnsafe = variable.name === "resp.filters" && subroutine === "synth";
    if (isUnsafe && isBefore(installation, "7.4")) return "";
    const isText = variable.id.endsWith("_xid") && isBefore(installation, "7.3");
    const value = isText ? `std.integer(${variable.name}, 0)` : vclName(variable);
    return `every.note_${variable.type}("${subroutine}", "vcl${row}", ${value});\n`;
  });
  return statements.join("");
}

function vclText(vcl, backend) {
  const attempts = SUBROUTINES.map((name) => {
    const header = `${name.startsWith("backend") ? "bereq" : "req"}.http.place`;
    const condition = IN_REQUESTS.includes(name) ? `${header} == "${name}"` : "true";
    return `sub vcl_${name} { if (${condition}) { ${notes(vcl, name)} every.attempt("${name}"); } }`;
  });
  return `vcl ${VCLS[vcl]}; import every; import std; ${backend.vcl}
    acl own { "127.0.0.1"; }
    sub idle {}
    sub vcl_init { every.prepare(own, idle, default); }
    ${attempts.join("\n")}
    sub vcl_recv {
      if (req.http.place ~ "^resolve") { set req.backend_hint = every.director(); }
      if (req.http.place ~ "pipe$") { return (pipe); }
      if (req.http.place == "pass") { return (pass); }
      if (req.http.place == "purge") { return (purge); }
      if (req.http.place == "synth") { return (synth(200)); }
    }
    sub vcl_deliver { if (req.http.place == "delivery") { set resp.filters = "attempt"; } }
    sub vcl_backend_fetch { if (bereq.http.place == "backend_error") { return (error); } }
    sub vcl_backend_response {
      if (bereq.http.place == "fetch") { set beresp.filters = "attempt"; }
      if (bereq.http.place == "backend_refresh") {
        set beresp.ttl = 1ms;
        set beresp.grace = 0s;
        set beresp.keep = 1h;
      }
    }`;
}

async function runInVarnishd() {
  using backend = await startBackend((request, response) => {
    response.writeHead(request.headers["if-none-match"] ? 304 : 200, { ETag: '"a"' }).end("text");
  });
  await using varnish = await startVarnish({
    directory,
    vcl: "",
    params: { cc_command: "%D -O0" },
  });
  /** Repeats `step`, since a hit or a refresh needs an earlier request. A panic ends it. */
  const reach = (vcl, place, step) =>
    vi.waitUntil(
      async () => {
        await step();
        return read(directory, "varnishd.txt").includes(`${vcl} ${place} end`);
      },
      { timeout: 60_000, interval: 5 },
    );
  const request = async (vcl, place) => {
    // Only a request with a body can have filters. A body in Node always has a known length.
    const upload = { method: "POST", body: "text", headers: { place, "Content-Length": "4" } };
    const init = place === "recv" ? upload : { headers: { place } };
    try {
      await (await varnish.fetch(`/${vcl}/${place}`, init)).text();
    } catch (error) {
      // What the module has set may well break the response.
      if (varnish.stats()["MGT.child_died"] > 0 || /panic|assert/i.test(error.message)) throw error;
    }
  };

  for (const vcl of Object.keys(VCLS)) {
    write(directory, { "matrix.vcl": vclText(vcl, backend) });
    await varnish.cli(`vcl.load ${vcl} "${directory}/matrix.vcl"`);
    await varnish.cli(`vcl.use ${vcl}`);
    await reach(vcl, "timer", () => undefined);
    await varnish.cli("backend.list -p");
    for (const place of [...IN_REQUESTS, ...Object.keys(FILTERS), ...Object.keys(RESOLVING)]) {
      await reach(vcl, place, () => request(vcl, place));
    }
    await varnish.cli("vcl.use boot");
    await varnish.cli(`vcl.discard ${vcl}`);
    await reach(vcl, "discard", () => varnish.cli("vcl.list"));
  }
  panics = varnish.stats()["MGT.child_panic"];
}

async function runInNode() {
  for (const [vcl, vclSyntax] of Object.entries(VCLS)) {
    using every = await loadVmod("every", {
      directory,
      vclName: vcl,
      init: ({ call, acl, sub, backend }) => {
        call.prepare(
          acl(["127.0.0.1"]),
          sub("idle", () => undefined),
          backend("default"),
        );
        call.attempt("init");
      },
      fini: ({ call }) => call.attempt("fini"),
    });
    for (const subroutine of IN_REQUESTS) {
      const requestBody = subroutine === "recv" ? "text" : undefined;
      every.task(({ call }) => call.attempt(subroutine), { subroutine, vclSyntax, requestBody });
    }
    every.task(({ call, resolve }) => resolve(call.director()), { vclSyntax });
    every.backends();
    every.advanceClock(1);
    for (const side of Object.keys(FILTERS)) every.filter("attempt", { side }).destroy();
  }
}

beforeAll(async () => {
  write(directory, matrixProject(directory));
  await runInVarnishd();
  await runInNode();
  for (const host of ["varnishd", "node"]) journals[host] = journalOf(host);
});

afterAll(() => remove(directory));

/** What the outcome of a row must match, while there is workspace. */
function expectation({ code, variable, action, places, why }, vcl, place) {
  const subroutine = COUNTS_AS[place] ?? place;
  if (!variable) {
    const isLate = place in FILTERS && code.startsWith("ctx.set(var::");
    if (isLate) return /cannot be set in|only in VCL/;
    // A director's callback is no statement of VCL, so it cannot call a SUB.
    if (place in RESOLVING && code.startsWith("ctx.call(")) return why;
    return includes(places, subroutine) || places.includes(place) ? /^=/ : why;
  }
  const use = useOf(variable, action);
  if (!includes(use.places, subroutine)) {
    return new RegExp(`^${variable.name} cannot be \\w+ in (vcl_${subroutine}|an? .*)$`);
  }
  if (use.syntax && use.syntax !== VCLS[vcl]) return new RegExp(`only in VCL ${use.syntax}$`);
  if (!releaseHas(installation, use)) return /needs (a )?Varnish/;
  if (place in FILTERS && action !== "read") return /in a filter, which is too late/;
  return variable.fixedByFilters && place in FILTERS ? /filters are set/ : /^=/;
}

/** The rows whose outcome `isRight` rejects, as lines for a reader. */
function wrongOutcomes(vcl, isRight) {
  const wrong = [];
  for (const place of PLACES) {
    for (const [index, row] of ROWS.entries()) {
      if (!isPossible(row, place)) continue;
      const outcome = journals.varnishd.get(`${vcl} ${place} ${index}`);
      const inNode = journals.node.get(`${vcl} ${place} ${index}`);
      const inVcl = journals.varnishd.get(`${vcl} ${place} vcl${index}`);
      if (outcome !== undefined && isRight({ row, place, outcome, inNode, inVcl })) continue;
      wrong.push(`${place}: ${row.code}: ${outcome} | Node: ${inNode} | VCL: ${inVcl}`);
    }
  }
  return wrong;
}

test("nothing makes varnishd panic", () => {
  expect(panics).toBe(0);
});

describe.each(Object.keys(VCLS))("with the VCL %s", (vcl) => {
  test("each call works, or says why it cannot", () => {
    const isRight = ({ row, place, outcome }) =>
      expectation(row, vcl, place).test(outcome) ||
      (vcl === "full" && outcome === "out of workspace");
    expect(wrongOutcomes(vcl, isRight)).toEqual([]);
  });

  test("Node has the same outcomes, and the same values after a write", () => {
    const isRight = ({ row, place, outcome, inNode }) => {
      // Node has the variables of every release, and runs filters only as VCL 4.1.
      if (/needs (a )?Varnish/.test(outcome) || (vcl === "old" && place in FILTERS)) return true;
      // Node resolves a director only for a fetch.
      if (place === "resolve_pipe") return true;
      // Only varnishd remembers top state, the request body and a replaced backend in the workspace.
      const remembers = /top<|request_body\(|set\(var::(req_backend_hint|bereq_backend)\b/;
      if (remembers.test(row.code) && outcome === "out of workspace") return true;
      // varnishd needs workspace only for a default list of filters, and Node for any list.
      if (row.code.endsWith("_filters)") && inNode === "out of workspace") return true;
      if (row.action === "read" && outcome.startsWith("=")) return inNode?.startsWith("=");
      return inNode === outcome;
    };
    expect(wrongOutcomes(vcl, isRight)).toEqual([]);
  });
});

test.each(["plain", "old"])("with the VCL %s, a module reads what VCL reads", (vcl) => {
  let compared = 0;
  const isRight = ({ row, outcome, inVcl }) => {
    // Other threads change these meanwhile.
    if (inVcl === undefined || /_space$|is_streaming$/.test(row.variable.name)) return true;
    compared++;
    return outcome === inVcl;
  };
  expect(wrongOutcomes(vcl, isRight)).toEqual([]);
  expect(compared).toBeGreaterThan(400);
});
