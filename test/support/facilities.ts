/** Gives functions as text to the modules of test/fixtures/facilities, in either host. */
import { once } from "node:events";
import { createServer, request } from "node:http";
import { buffer } from "node:stream/consumers";
import fc from "fast-check";
import { afterAll, beforeAll, expect } from "vitest";
import { loadVmod, startVarnish } from "../../src/index.ts";
import { ROOT } from "./project.ts";

export const directory = `${ROOT}/test/fixtures/facilities`;

const packed = (work, input) =>
  [String(work), JSON.stringify(input ?? null)].map(encodeURIComponent);
const unpacked = (text) => JSON.parse(decodeURIComponent(text));

/** Each function gets `ctx`, the kit of src/lib/runner.ts, and the input. */
export async function inNode(name, setUp, input, options = {}) {
  const init = ({ call }) => call.run(...packed(setUp, input));
  const module = await loadVmod(name, { directory, init, ...options });
  const run = async (work, value, call = module.call) =>
    unpacked(await call.run(...packed(work, value)));
  const ask = (backend, url, init) => module.fetch(module.call.backend(backend), url, init);
  return { ...module, run, ask, [Symbol.asyncDispose]: async () => module.dispose() };
}

/** A call of the module in VCL. */
export function vclCall(name, work, input) {
  return `${name}.run("${packed(work, input).join('", "')}")`;
}

/** A request with the header `Code` runs that code. One with `Backend` fetches from that backend. */
export function vclOf(name, setUp, input, more = "") {
  return `import ${name};
    ${more}
    sub vcl_init { if (${vclCall(name, setUp, input)}) {} }
    sub vcl_recv { if (req.http.Code) { return (synth(700)); } }
    sub vcl_synth {
      if (resp.status == 700) {
        set resp.status = 200;
        set resp.body = ${name}.run(req.http.Code, req.http.Input);
        return (deliver);
      }
    }
    sub vcl_backend_fetch {
      if (bereq.http.Backend) { set bereq.backend = ${name}.backend(bereq.http.Backend); }
    }`;
}

/** The request and the response as they are on the wire. `isCut` says that the body broke off. */
export async function send(varnish, path, { body, ...options } = {}) {
  const sent = request(varnish.url, { path, agent: false, ...options }).end(body);
  const [response] = await once(
    sent.on("error", () => undefined),
    "response",
  );
  const bytes = await buffer(response).catch(() => undefined);
  const { statusCode: status, statusMessage: reason, headers } = response;
  return { status, reason, headers, bytes, text: bytes?.toString(), isCut: !bytes };
}

/** The texts of the records with one of these tags, of the request for this URL and its fetches. */
export async function recordsOf(varnish, url, tags) {
  const textsIn = ({ records, children }) => [
    ...records.map(({ text }) => text),
    ...children.flatMap(textsIn),
  ];
  for await (const transaction of varnish.log({ query: `ReqURL eq "${url}"`, tags }))
    return textsIn(transaction);
}

export async function inVarnish(name, setUp, input, { vcl, params, ...options } = {}) {
  const varnish = await startVarnish({
    directory,
    modules: [name],
    vcl: vclOf(name, setUp, input, vcl),
    params: { vsl_reclen: 4000, ...params },
    ...options,
  });
  let count = 0;
  async function run(work, value) {
    const [Code, Input] = packed(work, value);
    const url = `/run/${count++}`;
    const { status, text } = await send(varnish, url, { headers: { Code, Input } });
    if (status === 200) return unpacked(text);
    throw new Error((await recordsOf(varnish, url, ["VCL_Error"]))[0]);
  }
  async function ask(Backend, url, init = {}) {
    const headers = { Backend, Cookie: "pass", ...init.headers };
    const response = await varnish.fetch(url, { redirect: "manual", ...init, headers });
    if (response.statusText !== "Backend fetch failed") return response;
    throw new Error((await recordsOf(varnish, url, ["FetchError"]))[0]);
  }
  const prefix = `${name.toUpperCase()}.`;
  const counters = () =>
    Object.fromEntries(
      Object.entries(varnish.stats()).map(([key, value]) => [key.replace(prefix, ""), value]),
    );
  const dispose = () => varnish.stop();
  return { varnish, run, ask, counters, dispose, [Symbol.asyncDispose]: dispose };
}

export const HOSTS = [
  ["Node", inNode],
  ["varnishd", inVarnish],
];

/** An HTTP server in this process. `requests` has what it has been asked. */
export async function startServer(answer, create = createServer) {
  const requests = [];
  const server = create(async (from, to) => {
    const { method, url, headers } = from;
    const seen = { method, url, headers, body: String(await buffer(from).catch(() => "")) };
    requests.push(seen);
    answer(seen, to);
  });
  let connections = 0;
  server.on("connection", () => connections++);
  await once(server.listen({ port: 0, host: "127.0.0.1", backlog: 2000 }), "listening");
  const stop = () => {
    server.closeAllConnections();
    server.close();
  };
  const { port } = server.address();
  return {
    port,
    url: `http://127.0.0.1:${port}`,
    vcl: `backend default { .host = "127.0.0.1"; .port = "${port}"; }`,
    requests,
    connections: () => connections,
    stop,
    [Symbol.dispose]: stop,
  };
}

export const mostly = (usual, rare) => fc.oneof({ weight: 9, arbitrary: usual }, rare);

/** Runs functions in a module, and in Node as the oracle. */
export function withOracle() {
  let module;
  beforeAll(async () => (module = await inNode("edge", () => undefined)));
  afterAll(() => module?.dispose());

  /** Expects the same value, or an error of the same name. `work` gets the input. */
  async function compare(work, input) {
    const guarded = `async (ctx, kit, input) => {
      try { return await (${work})(input); } catch (error) { return { thrown: error.name }; }
    }`;
    const copy = (value) => JSON.parse(JSON.stringify(value ?? null));
    const expected = copy(await globalThis.eval(guarded)(null, null, copy(input)));
    expect(await module.run(guarded, input)).toEqual(expected);
    return expected;
  }

  /** Compares on seeded random inputs, and returns the share of them that threw nothing. */
  async function agree(work, arbitrary) {
    const outcomes = [];
    await fc.assert(
      fc.asyncProperty(arbitrary, async (input) => void outcomes.push(await compare(work, input))),
    );
    return outcomes.filter((outcome) => !outcome?.thrown).length / outcomes.length;
  }

  return { compare, agree, run: (work, input) => module.run(work, input) };
}
