import { existsSync } from "node:fs";
import { vi } from "vitest";
import { startVarnish } from "../../src/index.ts";
import { findVarnish } from "../../src/varnish/installation.ts";
import { bytesOf, startBackend } from "./backend.ts";
import { scratch, write } from "./project.ts";

/** An exit handler that runs after the modules' own. It writes one file, and waits for another. */
const lingering = (folder) => `C{
  #include <fcntl.h>
  #include <stdlib.h>
  #include <unistd.h>
  static void linger(void) {
    close(creat("${folder}/exiting", 0600));
    for (int i = 0; i < 5000 && access("${folder}/answered", F_OK); ++i) usleep(10000);
  }
}C
sub vcl_init { C{ atexit(linger); }C }`;

/**
 * The answer to a request whose backend responds only after varnishd was told to stop. Before 9.0
 * the cache process calls exit() with its workers running, so the exit handlers have run by then.
 */
export async function answerWhileStopping(vcl, directory) {
  const folder = scratch();
  const exitsUnderRequests = (await findVarnish()).version.major < 9;
  let stopped, exiting;
  using backend = await startBackend(async (_, response) => {
    stopped = varnish.cli("stop");
    if (exitsUnderRequests) {
      exiting = vi.waitUntil(() => existsSync(`${folder}/exiting`), { timeout: 30_000 });
      await exiting.catch(() => undefined);
    }
    response.end("body");
  });
  await using varnish = await startVarnish({
    directory,
    params: { vcc_allow_inline_c: true },
    vcl: lingering(folder),
  });
  try {
    await varnish.use(`${backend.vcl}\n${vcl}`);
    const response = await varnish.fetch("/", { headers: { connection: "close" } });
    // It rejects if the exit had not begun, since the request has then shown nothing.
    await exiting;
    return { headers: response.headers, body: await bytesOf(response) };
  } finally {
    write(folder, { answered: "" });
    await stopped;
  }
}
