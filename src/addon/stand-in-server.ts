/** Gives a test's answers to a module's `fetch`, over HTTP, so that all of its limits still hold. */
import { once } from "node:events";
import { rmSync } from "node:fs";
import { createServer, type IncomingMessage, type ServerResponse } from "node:http";
import path from "node:path";
import { Readable } from "node:stream";
import { buffer } from "node:stream/consumers";
import { pipeline } from "node:stream/promises";
import { makeScratch } from "../system/scratch.ts";

export type Answer = (request: Request) => Response | Promise<Response>;

export interface StandInServer {
  socket: string;
  stop(): void;
}

/** native/engine/fetch/transfer.cpp sends it. */
const URL_HEADER = "vmodkit-url";

async function serve(answer: Answer, from: IncomingMessage, to: ServerResponse): Promise<void> {
  const { [URL_HEADER]: url = [], ...others } = from.headersDistinct;
  const body = await buffer(from);
  const headers = Object.entries(others).map(([name, values = []]) => [name, values.join(", ")]);
  const init = { method: from.method, headers, body: body.length > 0 ? body : null };
  const response = await answer(new Request(url.join(), init));
  to.writeHead(response.status, response.statusText, [...response.headers].flat());
  await pipeline(response.body ? Readable.fromWeb(response.body) : [], to);
}

/** If `answer` throws, the connection is closed, and the module's `fetch` rejects. */
export async function startStandInServer(answer: Answer): Promise<StandInServer> {
  const folder = makeScratch();
  const socket = path.join(folder, "socket");
  const server = createServer((from, to) => {
    // libcurl would send a request again if a connection that it had used before were closed.
    to.shouldKeepAlive = false;
    serve(answer, from, to).catch(() => to.destroy());
  });
  await once(server.listen(socket).unref(), "listening");
  return {
    socket,
    stop() {
      server.closeAllConnections();
      server.close();
      rmSync(folder, { recursive: true, force: true });
    },
  };
}
