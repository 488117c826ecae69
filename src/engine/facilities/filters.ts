import "../long-texts.ts";
import "./http.ts";
import { addCallback } from "../callbacks.ts";
import { addMethods } from "../context.ts";
import { native } from "../host.ts";
import type { Context } from "../vmod.ts";
import { Content } from "../web/http/content.ts";
import { receivedResponse } from "../web/http/response.ts";

const add = native<(ctx: object, name: string, callback: number) => void>("filter.add");
const text = native<(ctx: object) => string>("filter.text");
const bytes = native<(ctx: object) => Uint8Array>("filter.bytes");
const fields = native<(ctx: object) => string[]>("filter.headers");

/** varnishd may have set Content-Encoding for the result already, but the filter's body is plain. */
function plainFields(ctx: Context): string[] {
  return fields(ctx).filter((_, at, all) => all[at & ~1]?.toLowerCase() !== "content-encoding");
}

/** The body stays outside the engine until the filter has chosen between text and bytes. */
function responseOf(ctx: Context, status: number): Response {
  const content = new Content({ text: () => text(ctx), bytes: () => bytes(ctx) });
  return receivedResponse({
    status,
    fields: () => plainFields(ctx),
    content,
  }) as unknown as Response;
}

addMethods({
  addFilter(name, filter) {
    addCallback(
      filter,
      (number) => add(this, name, number),
      async (ctx, status: number) => {
        const body = await filter(responseOf(ctx, status), ctx);
        return body instanceof ArrayBuffer ? new Uint8Array(body) : body;
      },
    );
  },
});
