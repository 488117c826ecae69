import { type CryptoKey, importJWK, type JSONWebKeySet, type JWK } from "jose";

/** For a key that names no algorithm, by its curve or else its type. */
const USUAL: Partial<Record<string, string>> = {
  RSA: "RS256",
  "P-256": "ES256",
  "P-384": "ES384",
  Ed25519: "EdDSA",
};

export function nameOf(algorithm: string, id = ""): string {
  return `${algorithm} ${id}`;
}

async function imported(jwk: JWK): Promise<[string, CryptoKey][]> {
  const algorithm = jwk.alg ?? USUAL[jwk.crv ?? jwk.kty ?? ""];
  // A secret in a public set would let anybody sign.
  if (algorithm === undefined || jwk.kty === "oct" || jwk.use === "enc") return [];
  return [[nameOf(algorithm, jwk.kid), (await importJWK(jwk, algorithm)) as CryptoKey]];
}

/** The keys of a JSON Web Key Set, by `nameOf`. */
export async function fetchKeySet(url: URL): Promise<Map<string, CryptoKey>> {
  const response = await fetch(url, { redirect: "error" });
  if (!response.ok) throw new Error(`the key set's server answered ${response.status}`);
  const { keys } = (await response.json()) as JSONWebKeySet;
  // One key of an unknown kind must not keep a retired key in use.
  const outcomes = await Promise.allSettled(keys.map(imported));
  for (const outcome of outcomes)
    if (outcome.status === "rejected") console.error("jwt: a key is left out:", outcome.reason);
  return new Map(outcomes.flatMap((each) => (each.status === "fulfilled" ? each.value : [])));
}
