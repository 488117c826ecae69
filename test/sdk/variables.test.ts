import { readdirSync, readFileSync, writeFileSync } from "node:fs";
import { afterAll, beforeAll, describe, expect, test } from "vitest";
import { build, loadVmod, startVarnish } from "../../src/index.ts";
import { subroutinesIn } from "../../src/model/scopes.ts";
import { ACTIONS, useOf, VARIABLES } from "../../src/model/variables.ts";
import { readElf } from "../../src/system/elf.ts";
import { findVarnish } from "../../src/varnish/installation.ts";
import { isBefore } from "../../src/varnish/releases.ts";
import {
  EXAMPLES,
  helloProject,
  keptFolder,
  read,
  remove,
  ROOT,
  run,
  write,
} from "../support/project.ts";
import { releaseHas, subroutinesOf, vclAllows, vclName } from "../support/variables.ts";

const installation = await findVarnish();
const directory = keptFolder();
let varnish, query;

beforeAll(async () => {
  const source = "native/vmods/query/query.cpp";
  write(directory, {
    "vcc/query.vmod.ts": read(EXAMPLES, "vcc/query.vmod.ts"),
    [source]: read(EXAMPLES, source),
  });
  varnish = await startVarnish({ directory, vcl: "", params: { cc_command: "%D -O0" } });
  query = await loadVmod("query", { directory });
});

afterAll(async () => {
  query?.dispose();
  await varnish?.stop();
  remove(directory);
});

describe("the table agrees with the installed Varnish", () => {
  const subroutines = subroutinesOf(installation);
  const LITERALS = {
    BACKEND: "default",
    BODY: '""',
    BOOL: "true",
    BYTES: "1B",
    DURATION: "1s",
    INT: "200",
    STEVEDORE: "storage.s0",
    STRING: '"a"',
  };
  let loads = 0;

  function statement(variable, action) {
    const name = vclName(variable);
    if (action === "read") return `std.log("" + ${name});`;
    if (action === "unset") return `unset ${name};`;
    return `set ${name} = ${LITERALS[variable.type] ?? name};`;
  }

  function load(syntax, text) {
    const file = `${directory}/oracle.vcl`;
    writeFileSync(file, `vcl ${syntax}; import std; backend default none;\n${text}`);
    return varnish.cli(`vcl.load oracle${loads++} "${file}"`);
  }

  test("on each accessor and its type, in vrt_obj.h", () => {
    const header = read(installation.pkgincludedir, "vrt_obj.h");
    const declared = [...header.matchAll(/^(?:VCL_)?(\w+) (VRT_[rlu]_\w+)\(/gm)]
      .filter(([, type, name]) => type !== "HTTP" && !/_http(_|$)|_req0/.test(name))
      .map(([, type, name]) => `${type} ${name}`);
    const expected = [];
    for (const variable of VARIABLES.filter(({ isOfStorage }) => !isOfStorage)) {
      const { id } = variable;
      const type = id.endsWith("_xid") && isBefore(installation, "7.3") ? "STRING" : variable.type;
      const names = {
        read: `${type} VRT_r_${id}`,
        write: `void VRT_l_${id}`,
        unset: `void VRT_u_${id}`,
      };
      for (const action of ACTIONS) {
        const use = useOf(variable, action);
        if (use.places.length > 0 && releaseHas(installation, use)) expected.push(names[action]);
      }
    }
    expect([...new Set(declared)].sort()).toEqual(expected.sort());
  });

  test.each(["4.0", "4.1"])("on all that VCL %s can do", async (syntax) => {
    const bodies = subroutines.map((subroutine) => {
      const statements = VARIABLES.flatMap((variable) =>
        ACTIONS.filter((action) =>
          vclAllows(installation, variable, action, subroutine, syntax),
        ).map((action) => statement(variable, action)),
      );
      // vcl_init would run them.
      return `sub vcl_${subroutine} { if (false) {\n${statements.join("\n")}\n} }`;
    });
    const name = `oracle${loads}`;
    await load(syntax, bodies.join("\n"));
    expect(await varnish.cli(`vcl.show ${name}`)).toContain("set beresp.ttl = 1s;");
  });

  /** Each subroutine of a side that has the variable, and one of each other side. */
  function subroutinesToTry(variable, action) {
    const { places } = useOf(variable, action);
    const having = subroutinesIn(places.length > 0 ? places : variable.read).filter((name) =>
      subroutines.includes(name),
    );
    if (places.length === 0 || having.length === 0) return [having[0] ?? "recv"];
    return ["client", "backend", "housekeeping"].flatMap((side) => {
      const members = subroutinesIn([side]).filter((name) => subroutines.includes(name));
      return members.some((name) => having.includes(name)) ? members : members.slice(0, 1);
    });
  }

  test("on what VCL cannot do", async () => {
    const REFUSAL =
      /Not available in|read only|write only|cannot be (un)?set|Symbol not found|Unknown property|Only available when/i;
    const surprises = [];
    let tried = 0;
    for (const variable of VARIABLES) {
      // vrt_obj.h has already shown which variables cannot be set or unset at all.
      for (const action of ACTIONS.filter((name) => useOf(variable, name).places.length > 0)) {
        if (!releaseHas(installation, useOf(variable, action))) continue;
        const { syntax } = useOf(variable, action);
        const candidates = subroutinesToTry(variable, action);
        const cases = candidates.map((subroutine) => [subroutine, syntax ?? "4.1"]);
        const home = subroutinesIn(useOf(variable, action).places).find((name) =>
          subroutines.includes(name),
        );
        if (syntax) cases.push([home, syntax === "4.0" ? "4.1" : "4.0"]);
        for (const [subroutine, version] of cases) {
          if (vclAllows(installation, variable, action, subroutine, version)) continue;
          const text = `sub vcl_${subroutine} { ${statement(variable, action)} }`;
          const answer = await load(version, text).catch(({ message }) => message);
          if (!REFUSAL.test(answer)) surprises.push(`${version} ${text}: ${answer}`);
          tried++;
        }
      }
    }
    expect(surprises).toEqual([]);
    expect(tried).toBeGreaterThan(400);
  });
});

test("a module links only the variables that it uses", () => {
  const files = readdirSync(directory, { recursive: true }).filter((name) =>
    name.endsWith("/libvmod_query.so"),
  );
  const needed = files.flatMap((file) => [...readElf(`${directory}/${file}`).undefined]);
  expect([...new Set(needed)].filter((name) => name.startsWith("VRT_r_")).sort()).toEqual([
    "VRT_r_bereq_url",
    "VRT_r_beresp_ttl",
    "VRT_r_req_url",
  ]);
});

test("a module without variables has nothing of them", async () => {
  const project = await helloProject();
  const { folder } = await build({ directory: project.directory });
  expect(readFileSync(`${folder}/libvmod_hello.so`, "latin1")).not.toMatch(/req[._]url/);
});

test("a wrong use of a variable does not compile", async () => {
  const mistakes = [
    ["ctx.set(var::req_restarts, 1)", "VCL cannot set this variable"],
    ["ctx.get(var::resp_body)", "VCL cannot read this variable"],
    ["ctx.unset(var::req_url)", "VCL cannot unset this variable"],
    ["ctx.set(var::beresp_ttl, 60)", "the value does not have the type"],
    ["ctx.set(var::resp_status, 200.5)", "the value does not have the type"],
    ['ctx.set(var::beresp_do_esi, "false")', "the value does not have the type"],
    ["ctx.set(var::req_url, Duration{1})", "this is not text"],
  ];
  const input = `#include <vmodkit/context.hpp>
    using namespace vmodkit;
    void wrong(Context& ctx) { ${mistakes.map(([code]) => `${code};`).join("\n")} }`;
  const compiler = [process.env.CXX ?? "c++", "-std=c++20", "-fsyntax-only"];
  const { stderr } = await run([...compiler, `-I${ROOT}/native/sdk`, "-xc++", "-"], { input });
  const reasons = new RegExp(
    `error: static.assert.*(${mistakes.map(([, why]) => why).join("|")})`,
    "g",
  );
  const reported = [...stderr.matchAll(reasons)].map((match) => match[1]);
  expect(reported.sort()).toEqual(mistakes.map(([, why]) => why).sort());
});

describe("in Node", () => {
  test("a test gives variables, and reads back what the module has set", () => {
    const work = ({ call, variables }) => {
      call.drop();
      call.add("lang", "en");
      return variables.get("req.url");
    };
    const options = { subroutine: "recv", variables: { "req.url": "/a?b=1" } };
    expect(query.task(work, options)).toBe("/a?lang=en");
    expect(query.task(work, { subroutine: "recv" })).toBe("/?lang=en");
  });

  test("a refused value leaves the variable as it was", () => {
    const work = ({ call, variables }) => {
      expect(() => call.add("a", "b c")).toThrow(
        "query.add: the value for req.url is refused: it holds a space",
      );
      expect(variables.get("req.url")).toBe("/");
    };
    query.task(work, { subroutine: "recv" });
  });

  test("a variable that was not given follows its source", () => {
    const work = ({ call, variables }) => {
      call.limit_ttl(60);
      return variables.get("beresp.ttl");
    };
    const ttl = (url) =>
      query.task(work, { subroutine: "backend_response", variables: { "req.url": url } });
    expect([ttl("/a"), ttl("/a?b")]).toEqual([120, 60]);
  });

  test("each type makes the round trip", () => {
    const variables = {
      "resp.reason": "Café",
      "resp.status": 404,
      "req.hash": Uint8Array.of(0, 255),
      "req.can_gzip": true,
      "client.ip": "[2001:db8::1]:443",
      "obj.ttl": -1.5,
      "beresp.storage": "disk",
      "storage.disk.free_space": 2n ** 60n,
      now: 1000,
    };
    const work = (task) =>
      Object.fromEntries(Object.keys(variables).map((name) => [name, task.variables.get(name)]));
    expect(query.task(work, { variables })).toEqual(variables);
  });

  test("a status brings its reason", () => {
    const work = ({ variables }) => variables.get("resp.reason");
    expect(query.task(work, { variables: { "resp.status": 404 } })).toBe("Not Found");
  });

  test.each([
    [{ variables: { "req.ulr": "/" } }, "there is no variable req.ulr; did you mean req.url?"],
    [{ variables: { "req.http.Host": "a" } }, "headers have options of their own"],
    [{ variables: { "resp.status": "200" } }, "the INT resp.status must be a whole number"],
    [{ vclSyntax: 4 }, 'vclSyntax must be "4.0" or "4.1"'],
  ])("%j is refused", (options, message) => {
    expect(() => query.task(() => undefined, options)).toThrow(message);
  });
});
