import { spawn } from "node:child_process";
import { once } from "node:events";
import { eventually } from "../soak/verdicts.ts";

export interface Server extends AsyncDisposable {
  url: string;
  pid: number;
  /** It declares the server as the backend. */
  vcl: string;
}

/** Starts a program that answers HTTP on this loopback port. */
export async function startServer(
  [program = "", ...args]: string[],
  port: number,
): Promise<Server> {
  const child = spawn(program, args, {
    stdio: "inherit",
    env: { PATH: `${process.env.PATH ?? ""}:/usr/sbin` },
  });
  const ended = once(child, "close");
  const url = `http://127.0.0.1:${port}`;
  await eventually(() => child.exitCode !== null || fetch(url).then(Boolean, () => false));
  if (child.pid === undefined || child.exitCode !== null)
    throw new Error(`${program} did not start`);
  return {
    url,
    pid: child.pid,
    vcl: `backend default { .host = "127.0.0.1"; .port = "${port}"; }`,
    async [Symbol.asyncDispose]() {
      child.kill();
      await ended;
    },
  };
}
