import { type CryptoKey, errors, importSPKI, jwtVerify } from "jose";
import type { Context } from "vmodkit/vmod";
import { fetchKeySet, nameOf } from "./key-set.ts";

function importSecret(text: string) {
  const bytes = new TextEncoder().encode(text);
  if (bytes.length < 32) throw new Error("a secret for HS256 needs at least 32 bytes");
  return crypto.subtle.importKey("raw", bytes, { name: "HMAC", hash: "SHA-256" }, false, [
    "verify",
  ]);
}

export class verifier {
  readonly #audience: string;
  // Each algorithm has its own key, so a token cannot make a public key serve as a secret.
  readonly #keys = new Map<string, CryptoKey>();
  readonly #keySets = new Map<URL, Map<string, CryptoKey>>();

  constructor(ctx: Context, audience: string | null) {
    if (!audience) throw new Error("the audience is empty");
    this.#audience = audience;
  }

  // VCL calls this in vcl_init, so every later call sees the key.
  async trust(ctx: Context, algorithm: "HS256" | "RS256", key: string | null): Promise<void> {
    const text = key ?? "";
    const imported =
      algorithm === "HS256" ? importSecret(text) : importSPKI(text.trim(), algorithm);
    this.#keys.set(algorithm, await imported);
  }

  // The timer imports the keys, since what a request imports is thrown away. Its first run also
  // happens when the cache restarts, and a key server that is down must not keep the cache down.
  follow(ctx: Context, address: string | null, period: number): void {
    const url = new URL(address ?? "");
    const renew = async () => this.#keySets.set(url, await fetchKeySet(url));
    ctx.every(period, renew, { required: false });
  }

  async subject(ctx: Context, authorization: string | null): Promise<string | null> {
    const token = /^Bearer +(\S+)$/i.exec(authorization ?? "")?.[1];
    if (token === undefined) return null;
    try {
      const { payload } = await jwtVerify(token, ({ alg, kid }) => this.#keyFor(alg, kid), {
        audience: this.#audience,
        requiredClaims: ["exp", "sub"],
      });
      return typeof payload.sub === "string" ? payload.sub : null;
    } catch (error) {
      if (!(error instanceof errors.JOSEError)) throw error;
      console.log("jwt:", error.code);
      return null;
    }
  }

  #keyFor(algorithm: string, id?: string): CryptoKey {
    const inSets = Array.from(this.#keySets.values(), (keys) => keys.get(nameOf(algorithm, id)));
    const key = inSets.find(Boolean) ?? this.#keys.get(algorithm);
    if (!key) throw new errors.JOSEAlgNotAllowed("no key is trusted for the token");
    return key;
  }
}
