/** Loops over the headers of a message that they change. */
import { afterAll, beforeAll, expect, test } from "vitest";
import { startVarnish } from "../../src/index.ts";
import { EXAMPLES as directory } from "../support/project.ts";
import { parity, word } from "../support/parity.ts";

const added = (...lines) => lines.map((line) => ["add", ...line.split("=")]);
const many = (count) => Array.from({ length: count }, (_, n) => `X-Internal-${n}=${n}`);

parity("fields", { directory }, [
  [
    "unset inside for_each_header skips nothing",
    [
      ["drop", word("req"), ""],
      ...added("Z-First=1", ...many(4), "x-internal-0=again", "Z-Last=2"),
      ["drop", word("req"), "X-Internal-"],
      ...added("Z-First=22", "Z-First=3"),
      ["drop_line", word("req.http.Z-First"), "2"],
      ["list", word("req")],
    ],
    ["=Z-First=1;Z-Last=2;Z-First=3;"],
  ],
]);

let varnish;
beforeAll(async () => {
  varnish = await startVarnish({
    directory,
    params: { http_max_hdr: 256 },
    vcl: `import fields;
      sub vcl_recv { fields.drop(req, "X-Internal-"); return (synth(200)); }
      sub vcl_synth {
        fields.add("Crumb", "keep=1"); fields.add("Crumb", "ga=1"); fields.add("crumb", "ga=2");
        fields.add("Other", "ga=3"); fields.add("Crumb", "keep=2");
        fields.drop_line(req.http.Crumb, "ga=");
        set resp.http.left = fields.list(req);
      }`,
  });
});
afterAll(() => varnish?.stop());

test("a loop sees more headers than a default message has", async () => {
  const headers = Object.fromEntries(many(150).map((line) => line.split("=")));
  const response = await varnish.fetch("/", { headers });
  expect(response.headers.get("left")).toMatch(/^(?!.*internal).*Crumb/i);
});

test("one line of a repeated header goes, and the log shows it", async () => {
  const response = await varnish.fetch("/lines");
  expect(response.headers.get("left")).toMatch(/;Crumb=keep=1;Other=ga=3;Crumb=keep=2;$/);
  for await (const { records } of varnish.log({
    query: 'ReqURL eq "/lines"',
    tags: ["ReqUnset"],
  })) {
    expect(records.map(({ text }) => text).slice(-2)).toEqual(["Crumb: ga=1", "crumb: ga=2"]);
    break;
  }
});
