import type { Backend, Context } from "vmodkit/vmod";

let app: Backend | null = null;
/** A run raises the first before it asks, and the second after that. */
const runs = { begun: 0, ended: 0 };

async function ask(url: string, init?: RequestInit): Promise<string> {
  const signal = url.endsWith("/hang") ? AbortSignal.timeout(100) : undefined;
  return (await fetch(url, { ...init, signal })).text();
}

export function set_up(ctx: Context, given: string | null): void {
  const origin = given ?? "";
  ctx.allowFetch(origin);
  ctx.addFilter("twice", async (response) => (await response.text()).repeat(2));
  app = ctx.addBackend("app", async (request) => {
    const init = { method: "POST", body: await request.text() };
    const text = await ask(origin + new URL(request.url).pathname, init);
    return new Response(text, { headers: { Runs: `${runs.begun} ${runs.ended}` } });
  });
  const renew = async (): Promise<void> => {
    runs.begun++;
    await ask(origin + (["/", "/", "/close", "/hang"][Math.floor(Math.random() * 4)] ?? ""));
    runs.ended++;
  };
  ctx.every(0.05, renew, { required: false });
}

export function backend(): Backend | null {
  return app;
}
