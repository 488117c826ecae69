import type { Context } from "vmodkit/vmod";

/** The web's headers hold bytes, and VCL's texts may hold any character. */
function asBytes(text: string | null): string {
  return String.fromCharCode(...new TextEncoder().encode(text ?? ""));
}

export class service {
  readonly #url: URL;
  readonly #milliseconds: number;

  constructor(ctx: Context, url: string | null, timeout: number) {
    this.#url = new URL(url ?? "");
    this.#milliseconds = timeout * 1000;
    ctx.allowFetch(this.#url.origin);
  }

  async allows(ctx: Context): Promise<boolean> {
    const response = await fetch(this.#url, {
      headers: {
        Authorization: asBytes(ctx.req.headers.get("Authorization")),
        "X-Original-Method": asBytes(ctx.req.method),
        "X-Original-URI": asBytes(ctx.req.url),
      },
      // A login page at the end of a redirect would answer 200.
      redirect: "manual",
      signal: AbortSignal.timeout(this.#milliseconds),
    });
    if (response.ok || response.status === 401 || response.status === 403) return response.ok;
    throw new Error(`the service answered ${response.status}`);
  }
}
