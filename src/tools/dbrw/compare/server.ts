/** The old server. Each request goes to its one address, whatever host the URL names. */
import * as http from "node:http";
import * as https from "node:https";
import { isIP } from "node:net";
import { checkServerIdentity } from "node:tls";
import type { Answer } from "./answers.ts";

const TIMEOUT_MS = 10_000;
/** A longer body costs more than a new connection. */
const MOST_BYTES_READ = 64 * 1024;

export class Server {
  readonly #client: typeof http | typeof https;
  readonly #agent: http.Agent;

  constructor(private readonly address: URL) {
    this.#client = address.protocol === "https:" ? https : http;
    this.#agent = new this.#client.Agent({ keepAlive: true });
  }

  /** It follows no redirect. */
  async ask(url: string): Promise<Answer> {
    // A server may close an idle connection at the moment when it is used again.
    return this.#send(url).catch((error: unknown) => {
      if ((error as NodeJS.ErrnoException).code !== "ECONNRESET") throw error;
      return this.#send(url);
    });
  }

  close(): void {
    this.#agent.destroy();
  }

  #send(url: string): Promise<Answer> {
    const [, host = "", path] = /^http:\/\/([^/]*)(.*)/s.exec(url) ?? [];
    const hostname = this.address.hostname.replace(/^\[|\]$/g, "");
    const options: https.RequestOptions = {
      hostname,
      port: this.address.port,
      path,
      agent: this.#agent,
      headers: { host, "user-agent": "dbrw-compare" },
      signal: AbortSignal.timeout(TIMEOUT_MS),
      servername: isIP(host) || host.startsWith("[") ? "" : host,
      checkServerIdentity: (_, certificate) =>
        checkServerIdentity(hostname, certificate) && checkServerIdentity(host, certificate),
    };
    return new Promise((resolve, reject) => {
      const request = this.#client.get(options, (response) => {
        const { location } = response.headers;
        const answer = {
          status: response.statusCode ?? null,
          target: location === undefined ? null : Buffer.from(location, "latin1").toString(),
        };
        const length = Number(response.headers["content-length"]);
        response.on("error", () => undefined).on("close", () => resolve(answer));
        if (length <= MOST_BYTES_READ) response.resume();
        else response.destroy();
      });
      request.on("error", (error) =>
        reject(error.name === "AbortError" ? new Error("no answer in 10 seconds") : error),
      );
    });
  }
}
