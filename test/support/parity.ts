/** Runs one table of cases in varnishd and in Node, which must give the same lines. */
import { afterAll, beforeAll, describe, expect, test } from "vitest";
import { inspect, loadVmod, startVarnish, VclError } from "../../src/index.ts";

/** A value that is spelt differently in the two hosts. */
export const spelt = (vcl, js) => ({ vcl, js });
export const word = (text) => spelt(text, text);
export const unset = spelt("req.http.unset", null);
/** A concatenation of the VCL's own text and a client's. */
export const strands = (literals, ...data) => ({
  pieces: literals.flatMap((literal, index) =>
    index < data.length ? [literal, data[index]] : [literal],
  ),
});

function vclOf(value, headers) {
  if (typeof value === "string") return `{"${value}"}`;
  if (!value.pieces) return value.vcl ?? String(value);
  const pieces = value.pieces.map((piece, index) => {
    if (index % 2 === 0) return `{"${piece}"}`;
    const name = `h${Object.keys(headers).length}`;
    if (piece === null) return "req.http.unset";
    headers[name] = Buffer.from(piece).toString("latin1");
    return `req.http.${name}`;
  });
  return pieces.join(" + ");
}

const jsOf = (value) => value.pieces ?? (value.vcl ? value.js : value);
const lineOf = ({ tag, text }) => (tag === "VCL_Log" ? text : `${tag}: ${text}`);

function asVclWrites(value, type) {
  if (type === "REAL" || type === "DURATION") return value.toFixed(3);
  return type === "BLOB" ? `:${Buffer.from(value).toString("base64")}:` : String(value ?? "");
}

/**
 * A case is `[title, steps, lines]`, and a step is `[function, ...arguments]`. The lines are each
 * result after "=", and the records that the module writes. `init(host)` gives vcl_init's steps.
 */
export function parity(name, { directory, title = name, init = () => [] }, cases) {
  describe(`${title}, on both hosts`, () => {
    let varnish, module, results;
    const requests = cases.map(() => ({}));

    beforeAll(async () => {
      const { functions } = await inspect(`${directory}/vcc/${name}.vmod.ts`);
      results = Object.fromEntries(
        functions.flatMap((f) => [f.name, ...f.aliases].map((key) => [key, f.returns])),
      );
      const statements = (steps, headers) =>
        steps
          .map(([func, ...args]) => {
            const call = `${name}.${func}(${args.map((arg) => vclOf(arg, headers)).join(", ")})`;
            return results[func] === "VOID" ? `${call};` : `std.log("=" + ${call});`;
          })
          .join("\n");
      const branches = cases.map(
        ([, steps], i) => `if (req.url == "/${i}") {\n${statements(steps, requests[i])}\n}`,
      );
      varnish = await startVarnish({
        directory,
        params: { vsl_reclen: 4084, vsl_buffer: "64k" },
        vcl: `import std; import ${name};
          sub vcl_init { ${statements(await init("varnishd"), {})} }
          sub vcl_recv { ${branches.join("\n")} return (synth(200)); }`,
      });
      const steps = await init("node");
      module = await loadVmod(name, {
        directory,
        init: ({ call }) => steps.forEach(([func, ...args]) => call[func](...args.map(jsOf))),
      });
    });

    afterAll(async () => {
      module?.dispose();
      await varnish?.stop();
    });

    async function inVarnishd(index) {
      await varnish.fetch(`/${index}`, { headers: requests[index] });
      const query = `ReqURL eq "/${index}"`;
      for await (const { records } of varnish.log({
        query,
        tags: ["VCL_Log", "Error", "VCL_Error"],
      })) {
        // VCL finishes the statement in which a call failed.
        const failure = records.findIndex(({ tag }) => tag === "VCL_Error");
        return records.slice(0, failure < 0 ? undefined : failure + 1).map(lineOf);
      }
    }

    function inNode(steps) {
      const lines = [];
      const work = (task) => {
        for (const [func, ...args] of steps) {
          const logged = task.logs().length;
          try {
            const value = task.call[func](...args.map(jsOf));
            lines.push(...task.logs().slice(logged).map(lineOf));
            if (results[func] !== "VOID") lines.push(`=${asVclWrites(value, results[func])}`);
          } catch (error) {
            if (!(error instanceof VclError)) throw error;
            return lines.push(`VCL_Error: ${error.message}`);
          }
        }
      };
      module.task(work, { subroutine: "recv" });
      return lines;
    }

    cases.forEach(([caseTitle, steps, expected], index) => {
      test(caseTitle, async () => {
        const matchers = expected.map((line) =>
          line instanceof RegExp ? expect.stringMatching(line) : line,
        );
        const lines = await inVarnishd(index);
        expect(lines).toEqual(matchers);
        expect(inNode(steps)).toEqual(lines);
      });
    });
  });
}
