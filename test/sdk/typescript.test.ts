import { generateKeyPairSync } from "node:crypto";
import { SignJWT, UnsecuredJWT } from "jose";
import { afterAll, beforeAll, describe, expect, test } from "vitest";
import { loadVmod, startVarnish } from "../../src/index.ts";
import { parity, unset } from "../support/parity.ts";
import { EXAMPLES as directory } from "../support/project.ts";

parity("cleaner", { directory }, [
  [
    "tracking parameters go, and the others are sorted",
    [["clean", "/a?size=9&utm_source=mail&color=red&fbclid=1&page=2"]],
    ["=/a?color=red&page=2&size=9"],
  ],
  [
    "an empty query goes",
    ["/a?utm_a=1&&gclid=2", "/a?", "/a", unset].map((url) => ["clean", url]),
    ["=/a", "=/a", "=/a", "="],
  ],
  [
    "the other parameters keep their spelling",
    [["clean", "/a/../b?q=a%20b+%ff?é&my_utm_=1&flag"]],
    ["=/a/../b?flag&my_utm_=1&q=a%20b+%ff?é"],
  ],
]);

describe("jwt, on both hosts", () => {
  const SECRET = "0123456789abcdef0123456789abcdef";
  const ours = generateKeyPairSync("rsa", { modulusLength: 2048 });
  const theirs = generateKeyPairSync("rsa", { modulusLength: 2048 });
  const pem = ours.publicKey.export({ type: "spki", format: "pem" });

  const CLAIMS = { sub: "ann", aud: "shop", exp: Date.UTC(2200, 0) / 1000 };
  const signed = (alg, key, claims) =>
    new SignJWT({ ...CLAIMS, ...claims }).setProtectedHeader({ alg }).sign(key);
  const hs256 = (claims, secret = SECRET) => signed("HS256", Buffer.from(secret), claims);
  const rs256 = (claims, pair = ours) => signed("RS256", pair.privateKey, claims);

  async function withOtherSubject(sign) {
    const [header, , signature] = (await sign()).split(".");
    return [header, (await sign({ sub: "root" })).split(".")[1], signature].join(".");
  }

  let varnish, module, tokens;
  beforeAll(async () => {
    varnish = await startVarnish({
      directory,
      vcl: `import jwt;
        sub vcl_init {
          new tokens = jwt.verifier("shop");
          tokens.trust(HS256, "${SECRET}");
          tokens.trust(RS256, {"${pem}"});
        }
        sub vcl_recv { return (synth(200, "=" + tokens.subject(req.http.Authorization))); }`,
    });
    module = await loadVmod("jwt", {
      directory,
      init: ({ call }) => {
        tokens = call.verifier("shop");
        tokens.trust("HS256", SECRET);
        tokens.trust("RS256", pem);
      },
    });
  });
  afterAll(async () => {
    module?.dispose();
    await varnish?.stop();
  });

  const FORGED = "ERR_JWS_SIGNATURE_VERIFICATION_FAILED";
  const NOT_ALLOWED = "ERR_JOSE_ALG_NOT_ALLOWED";
  const WRONG_CLAIM = "ERR_JWT_CLAIM_VALIDATION_FAILED";

  test.each([
    ["HS256", () => hs256(), undefined],
    ["RS256", () => rs256(), undefined],
    ["HS256, expired", () => hs256({ exp: 1e9 }), "ERR_JWT_EXPIRED"],
    ["RS256, expired", () => rs256({ exp: 1e9 }), "ERR_JWT_EXPIRED"],
    ["HS256, with another secret", () => hs256({}, "x".repeat(32)), FORGED],
    ["RS256, with another key", () => rs256({}, theirs), FORGED],
    ["HS256, with changed claims", () => withOtherSubject(hs256), FORGED],
    ["RS256, with changed claims", () => withOtherSubject(rs256), FORGED],
    ["the public key as a secret", () => hs256({}, pem), FORGED],
    ["no signature", () => new UnsecuredJWT(CLAIMS).encode(), NOT_ALLOWED],
    ["another algorithm", () => signed("PS256", ours.privateKey), NOT_ALLOWED],
    ["another audience", () => hs256({ aud: "blog" }), WRONG_CLAIM],
    ["no end", () => hs256({ exp: undefined }), WRONG_CLAIM],
    ["no token at all", () => "a.b.c", "ERR_JWS_INVALID"],
  ])("%s", async (_, token, refusal) => {
    const header = `Bearer ${await token()}`;
    const response = await varnish.fetch("/", { headers: { Authorization: header } });
    expect([response.status, response.statusText]).toEqual([200, refusal ? "=" : "=ann"]);
    expect(module.task((task) => [tokens.subject(header), task.logs()])).toEqual(
      refusal ? [null, [{ tag: "VCL_Log", text: `jwt: ${refusal}` }]] : ["ann", []],
    );
  });

  test.each([
    ["HS256", "short", /at least 32 bytes/],
    [
      "RS256",
      "-----BEGIN PUBLIC KEY-----\nAAAA\n-----END PUBLIC KEY-----",
      /not a valid public key/,
    ],
  ])("a wrong key for %s fails the load", async (algorithm, key, message) => {
    const init = ({ call }) => call.verifier("shop").trust(algorithm, key);
    await expect(loadVmod("jwt", { directory, init })).rejects.toThrow(message);
  });
});

test("split, in Node: a cookie decides, and new visitors are shared out", async () => {
  using split = await loadVmod("split", { directory });
  const visit = (percentB, req = {}) =>
    split.task(
      (task) => {
        const group = task.call.group("checkout", percentB);
        task.call.remember("checkout", group);
        return [group, task.resp.get("Set-Cookie")];
      },
      { subroutine: "deliver", req },
    );
  const cookie = (group) => `checkout=${group}; Max-Age=2592000; Path=/; SameSite=Lax`;
  expect(visit(0)).toEqual(["a", cookie("a")]);
  expect(visit(100, { Cookie: "checkout=c" })).toEqual(["b", cookie("b")]);
  expect(visit(100, { Cookie: "theme=%ff; checkout=a" })).toEqual(["a", null]);
  expect(new Set(Array.from({ length: 100 }, () => visit(50)[0]))).toEqual(new Set("ab"));
});
