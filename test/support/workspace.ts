import { expect } from "vitest";
import { startVarnish } from "../../src/index.ts";

/**
 * Runs each VCL condition with every amount of free workspace from none to plenty. A request must
 * either find the condition true or fail; it must never find a wrong value, or panic.
 */
export async function expectCleanExhaustion({ directory, prelude, conditions, most = 400 }) {
  const branches = conditions.map(
    (condition, index) => `if (req.url == "/${index}") {
      vtc.workspace_alloc(client, -std.integer(req.http.free, 0));
      ${condition.replace(/^((?:.*;)?)([^;]*)$/s, '$1 if ($2) { std.log("right"); } else { std.log("wrong"); }')}
    }`,
  );
  const varnish = await startVarnish({
    directory,
    vcl: `import std; import vtc; ${prelude}
      sub vcl_recv {  ${branches.join("\n")} return (synth(200)); }
      sub vcl_synth { return (deliver); }`,
  });
  try {
    const sizes = Array.from({ length: most / 8 }, (_, index) => 8 * (index + 1));
    const log = varnish.log({ tags: ["VCL_Log", "VCL_Error"] });
    for (const [index, condition] of conditions.entries()) {
      const outcomes = [];
      for (const free of sizes) {
        await varnish.fetch(`/${index}`, { headers: { free } }).catch(() => undefined);
        const [first] = (await log.next()).value.records;
        outcomes.push(first.text.replace(/.*(out of workspace|overflow).*/i, "failed"));
      }
      expect(
        outcomes.filter((text) => text !== "failed" && text !== "right"),
        condition,
      ).toEqual([]);
      expect(outcomes.at(-1), condition).toBe("right");
    }
    expect(varnish.stats()["MGT.child_panic"]).toBe(0);
  } finally {
    await varnish.stop();
  }
}
