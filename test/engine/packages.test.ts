/** Packages from npm work unchanged. Each runs in Node too, as the oracle. */
import { AwsV4Signer } from "aws4fetch";
import * as iron from "iron-webcrypto";
import { afterAll, beforeAll, expect, test } from "vitest";
import { loadVmod } from "../../src/index.ts";
import { app } from "../fixtures/facilities/src/vmods/packages/app.ts";
import { directory } from "../support/facilities.ts";

const KEYS = { accessKeyId: "id", secretAccessKey: "secret" };
const PASSWORD = "a password of at least thirty-two characters";

let module;
const requests = [];
beforeAll(async () => {
  const fetch = (request) =>
    new Response("stored", { status: requests.push(request) === 1 ? 500 : 200 });
  module = await loadVmod("packages", { directory, fetch, init: ({ call }) => call.backend() });
});
afterAll(() => module?.dispose());

const form = new FormData();
form.append("file", new File(["é"], "a.txt"));
const JSON_BODY = {
  method: "POST",
  body: '{"a":1}',
  headers: { "Content-Type": "application/json" },
};

test.each([
  ["/users/caf%C3%A9?tag=a&tag=b+c", { headers: { Origin: "http://other.example" } }],
  ["/users/ann", { method: "HEAD" }],
  [
    "/users/ann",
    { method: "OPTIONS", headers: { Origin: "http://a", "Access-Control-Request-Method": "PUT" } },
  ],
  ["/tagged", {}],
  ["/tagged", { headers: { "If-None-Match": '"86f7e437faa5a7fce15d1ddcb9eaeaea377667b8"' } }],
  ["/cookies", { headers: { Cookie: "a=1; b=%C3%A9" } }],
  ["/json", JSON_BODY],
  ["/json", { ...JSON_BODY, body: "a".repeat(2000) }],
  ["/upload", { method: "POST", body: form }],
  ["/stream", {}],
  ["/private", {}],
  ["/private", { headers: { Authorization: `Basic ${btoa("ann:secret")}` } }],
  ["/old", {}],
  ["/missing", {}],
])("hono: %s %j", async (path, init) => {
  const shown = async (response) => {
    const headers = [...response.headers].filter(
      ([name]) => !/^(content-length|transfer-encoding)$/.test(name),
    );
    return [response.status, headers, await response.text()];
  };
  const url = `http://shop.example${path}`;
  expect(await shown(await module.fetch(module.made, url, init))).toEqual(
    await shown(await app.request(url, init)),
  );
});

test("aws4fetch signs a request, and tries again", async () => {
  const url = "https://bucket.s3.eu-west-1.amazonaws.com/a%20b";
  expect(await module.call.store(url, "é")).toBe("stored");
  const [, { headers }] = requests;
  const datetime = headers.get("x-amz-date");
  const signed = await new AwsV4Signer({ ...KEYS, url, method: "PUT", body: "é", datetime }).sign();
  expect([headers.get("authorization"), await requests[1].text()]).toEqual([
    signed.headers.get("authorization"),
    "é",
  ]);
});

test("iron-webcrypto seals for Node, and unseals from it", async () => {
  expect(await iron.unseal(module.call.seal("é", PASSWORD), PASSWORD, iron.defaults)).toBe("é");
  const sealed = await iron.seal("ann", PASSWORD, iron.defaults);
  expect(module.call.unseal(sealed, PASSWORD)).toBe("ann");
  expect(() => module.call.unseal(sealed, `${PASSWORD}!`)).toThrow("Bad hmac value");
});
