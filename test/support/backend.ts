import { once } from "node:events";
import { createServer } from "node:http";

/** An HTTP server on a free loopback port. `vcl` declares it as the backend. */
export async function startBackend(answer) {
  const server = createServer(answer).listen(0, "127.0.0.1");
  await once(server, "listening");
  const stop = () => {
    server.closeAllConnections();
    server.close();
  };
  return {
    vcl: `backend default { .host = "127.0.0.1"; .port = "${server.address().port}"; }`,
    stop,
    [Symbol.dispose]: stop,
  };
}

export async function bytesOf(response) {
  return Buffer.from(await response.arrayBuffer());
}

/** The first record with one of these tags, of the request for this URL or of its fetch. */
export async function firstRecord(varnish, url, tags) {
  for await (const request of varnish.log({ query: `ReqURL eq "${url}"`, tags })) {
    return [request, ...request.children].flatMap(({ records }) => records)[0]?.text;
  }
}
