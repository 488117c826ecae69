import { realpathSync } from "node:fs";
import { connect, createServer, type Server, type Socket } from "node:net";
import { sha256, shownPath } from "./files.ts";

function listen(server: Server, address: string): Promise<boolean> {
  return new Promise((resolve, reject) => {
    server.once("error", (error: NodeJS.ErrnoException) => {
      if (error.code === "EADDRINUSE") resolve(false);
      else reject(error);
    });
    server.listen(address, () => resolve(true));
  });
}

/** A build with nothing to do holds the lock for a moment, which needs no word. */
const SILENT_MILLISECONDS = 1000;

export type OnWait = (progress: { step: string; isSlow: true }) => void;

/** A connection to the holder ends when it lets go or dies. */
function waitForHolder(address: string): Promise<void> {
  return new Promise((resolve) => {
    connect(address)
      .on("error", () => undefined)
      .on("close", () => resolve())
      .resume();
  });
}

/**
 * Runs `work` while no other process or thread works on `folder`. The lock is a socket in Linux's
 * abstract namespace, so a holder that is killed leaves nothing stale. `onWait` gets a line
 * for the user if it must wait.
 */
export async function withLock<T>(
  folder: string,
  onWait: OnWait | undefined,
  work: () => Promise<T>,
): Promise<T> {
  const address = `\0vmodkit-${sha256(realpathSync(folder))}`;
  const step = `Waiting for another build, which is using ${shownPath(folder)}`;
  const notice = setTimeout(() => onWait?.({ step, isSlow: true }), SILENT_MILLISECONDS).unref();
  for (;;) {
    const waiters: Socket[] = [];
    const server = createServer((socket) => waiters.push(socket.on("error", () => undefined)));
    if (!(await listen(server, address))) {
      await waitForHolder(address);
      continue;
    }
    clearTimeout(notice);
    try {
      return await work();
    } finally {
      server.close();
      for (const socket of waiters) socket.destroy();
    }
  }
}
