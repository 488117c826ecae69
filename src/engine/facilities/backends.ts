import "./http.ts";
import { addCallback } from "../callbacks.ts";
import { addMethods } from "../context.ts";
import { handleOf } from "../handles.ts";
import { native } from "../host.ts";
import type { Backend, Context } from "../vmod.ts";
import { contentOf } from "../web/http/body.ts";
import { Content } from "../web/http/content.ts";
import { linesOf } from "../web/http/headers.ts";
import { receivedRequest } from "../web/http/request.ts";
import { Response } from "../web/http/response.ts";
import { hrefOf } from "../web/http/urls.ts";

type Handler = Parameters<Context["addBackend"]>[1];

const add = native<(ctx: object, name: string, callback: number) => number>("responder.add");
const requestFields = native<(ctx: object) => string[]>("responder.headers");
const requestBody = native<(ctx: object) => Uint8Array>("responder.body");
const setHead =
  native<(ctx: object, status: number, reason: string, lines: string) => void>("responder.setHead");

/** Returns the body, or a promise of it. */
function send(ctx: Context, response: unknown): unknown {
  if (!(response instanceof Response)) throw new TypeError("the handler must return a Response");
  setHead(ctx, response.status, response.statusText, linesOf(response.headers));
  return contentOf(response)?.forSending() ?? null;
}

function answer(handler: Handler) {
  return (ctx: Context, method: string, given: string, hasBody: boolean): unknown => {
    const url = hrefOf(given);
    if (url === undefined) return send(ctx, new Response(null, { status: 400 }));
    const content = hasBody ? new Content(requestBody(ctx)) : null;
    const request = receivedRequest({ method, url, content, fields: () => requestFields(ctx) });
    const result = handler(request as unknown as Request, ctx);
    return result instanceof Promise ? result.then((made) => send(ctx, made)) : send(ctx, result);
  };
}

addMethods({
  addBackend(name, handler) {
    const id = addCallback(handler, (number) => add(this, name, number), answer(handler));
    return handleOf("BACKEND", id) as Backend;
  },
});
