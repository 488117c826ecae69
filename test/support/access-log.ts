/** An access log with each kind of request in it. */
import { once } from "node:events";
import { connect as connectH2 } from "node:http2";
import { connect } from "node:net";
import { buffer } from "node:stream/consumers";
import { recordsIn } from "./binlog.ts";
import { startServer } from "./facilities.ts";
import { read, ROOT } from "./project.ts";

/** The VCL of the manual's page, for another folder. */
export const accessVcl = (folder, params = "") =>
  /```vcl\n([^]*?)```/
    .exec(read(ROOT, "docs/access-log.md"))[1]
    .replace(/access\(.*\)/, `access("${folder}", "${params}")`);

export async function rowsIn(folder) {
  const byName = ({ names, fields }) => names.map((name, at) => [name, fields[at]]);
  return (await recordsIn(folder)).map((record) => Object.fromEntries(byName(record)));
}

/** Sends the bytes of a request's head as they are, and reads until the server closes. */
export async function sendRaw({ url }, line, ...headers) {
  const socket = connect(+new URL(url).port, "127.0.0.1");
  socket.write([line, ...headers, "Connection: close", "", ""].join("\r\n"), "latin1");
  return String(await buffer(socket).catch(() => ""));
}

export async function sendH2({ url }, path, isReset = false) {
  const session = connectH2(url).on("error", () => undefined);
  const stream = session
    .request({ ":path": path, "user-agent": "h2" })
    .on("error", () => undefined);
  await (isReset ? once(stream, "data") : buffer(stream));
  session.destroy();
}

export async function leaveEarly({ url }, path) {
  const socket = connect(+new URL(url).port, "127.0.0.1");
  socket.write(`GET ${path} HTTP/1.1\r\nHost: site.example\r\n\r\n`);
  await once(socket, "data");
  socket.resetAndDestroy();
}

export const startSite = () =>
  startServer(({ url }, response) => {
    const kind = /\w+/.exec(url)?.[0];
    const headers = {
      ETag: '"1"',
      "Cache-Control": kind === "private" ? "private" : "max-age=600",
    };
    if (kind === "broken") return response.destroy();
    if (kind === "wordy") for (let i = 0; i < 50; i++) headers[`Word-${i}`] = "a".repeat(300);
    response.writeHead(kind === "missing" ? 404 : 200, headers);
    if (kind === "page") return response.end('<esi:include src="/part"/>'.repeat(1000));
    if (kind === "large") return response.end(Buffer.alloc(30 << 20));
    if (kind === "slow") return response.write("a", () => setTimeout(() => response.end("b"), 300));
    response.end("the body");
  });
