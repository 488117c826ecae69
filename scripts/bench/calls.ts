/** Typical calls of TypeScript: a project that has their modules, and VCL that repeats each. */
import { strictEqual } from "node:assert";
import { cpSync, symlinkSync } from "node:fs";
import path from "node:path";
import { SignJWT } from "jose";
import { createProject } from "../../src/index.ts";
import { packagePath } from "../../src/system/package.ts";

export const QUERY = "?size=m&utm_source=news&color=blue&fbclid=IwAR0x&page=2";
export const CLEANED = "/clean?color=blue&page=2&size=m";

const SECRET = "a secret for this benchmark, not for your site";
const TOKEN = await new SignJWT({ sub: "ann", aud: "shop", exp: 7258118400 })
  .setProtectedHeader({ alg: "HS256" })
  .sign(Buffer.from(SECRET));
const ORDERS = Array.from({ length: 1000 }, (_, id) => ({
  id,
  customer: `customer${id}@example.test`,
  article: `Article ${id}`,
  price: 9.5 + id,
  state: id % 2 ? "open" : "paid",
}));

const JWT = `import jwt;
  sub vcl_init { new tokens = jwt.verifier("shop"); tokens.trust(HS256, "${SECRET}"); }`;
/** A long string of VCL ends at the first `"}`. */
const ORDERS_IN_VCL = `{"${JSON.stringify(ORDERS).replaceAll('"}', '" }')}"}`;

/** Each has the VCL that it needs, an expression of VCL, and that expression's right value. */
const CALLS = {
  greet: ["import hello;", 'hello.greet("somebody")', "Hello, somebody"],
  cleaner: ["import cleaner;", `cleaner.clean("/clean${QUERY}")`, CLEANED],
  weburl: ["import weburl;", `weburl.clean("/clean${QUERY}")`, CLEANED],
  jose: [JWT, `tokens.subject("Bearer ${TOKEN}")`, "ann"],
  zod: ["import orders;", `"" + orders.count(${ORDERS_IN_VCL})`, "1000"],
} as const;

export type CallName = keyof typeof CALLS;

export async function createCallsProject(directory: string): Promise<string> {
  await createProject("hello", { directory, language: "ts" });
  const copy = (from: string, to: string): void =>
    cpSync(packagePath(from), path.join(directory, to), { recursive: true });
  for (const name of ["cleaner", "jwt"]) {
    for (const file of [`vcc/${name}.vmod.ts`, `src/vmods/${name}`]) copy(`examples/${file}`, file);
  }
  copy("scripts/bench/bodies", ".");
  symlinkSync(packagePath("node_modules"), path.join(directory, "node_modules"));
  return directory;
}

/**
 * VCL has no loop, so C supplies one. `before` and `after` are C that runs around the loop, and
 * `head` is C for the top of the file.
 */
export function repeatingVcl(
  names: readonly CallName[],
  { head = "", before = "", after = "" } = {},
): string {
  const loops = names.map((name) => {
    const [setUp, call] = CALLS[name];
    return `${setUp}
      sub vcl_recv {
        if (req.url == "/${name}") {
          C{ left = atol(VRT_r_req_method(ctx)); mark = WS_Snapshot(ctx->ws); ${before} ${name}:; }C
          if (${call}) {}
          C{ WS_Reset(ctx->ws, mark); if (--left) goto ${name}; ${after} }C
          return (synth(200, ${call}));
        }
      }`;
  });
  return `C{
      ${head}
      long atol(const char *);
      uintptr_t WS_Snapshot(struct ws *);
      void WS_Reset(struct ws *, uintptr_t);
      static uint64_t mark, left;
    }C
    ${loops.join("\n")}`;
}

/** The request's method carries the count, since C can read it in every release. */
export async function repeatCall(url: string, name: CallName, count: number): Promise<void> {
  const { statusText } = await fetch(`${url}/${name}`, { method: String(count) });
  strictEqual(statusText, CALLS[name][2]);
}
