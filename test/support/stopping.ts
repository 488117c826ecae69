import { setTimeout as sleep } from "node:timers/promises";
import { startVarnish } from "../../src/index.ts";
import { bytesOf, startBackend } from "./backend.ts";
import { scratch, write } from "./project.ts";

/** An exit handler, which runs after those that are registered later and waits for a file. */
const lingering = (file) => `C{
  #include <stdlib.h>
  #include <unistd.h>
  static void linger(void) { for (int i = 0; i < 800 && access("${file}", F_OK); ++i) usleep(10000); }
}C
sub vcl_init { C{ atexit(linger); }C }`;

/**
 * The answer to a request whose backend responds only after varnishd was told to stop. Before 9.0
 * the cache process calls exit() with its workers running, so the exit handlers have run by then.
 */
export async function answerWhileStopping(vcl, directory) {
  const folder = scratch();
  let stopped;
  using backend = await startBackend(async (_, response) => {
    stopped = varnish.cli("stop");
    await sleep(1000);
    response.end("body");
  });
  await using varnish = await startVarnish({
    directory,
    params: { vcc_allow_inline_c: true },
    vcl: lingering(`${folder}/answered`),
  });
  try {
    await varnish.use(`${backend.vcl}\n${vcl}`);
    const response = await varnish.fetch("/", { headers: { connection: "close" } });
    return { headers: response.headers, body: await bytesOf(response) };
  } finally {
    write(folder, { answered: "" });
    await stopped;
  }
}
