/** Single requests, which native/engine/fetch sends while the call waits. */
import { watchFetches } from "../../events.ts";
import { native } from "../../host.ts";
import type { AbortSignal } from "../abort.ts";

type Start = (method: string, url: string, lines: string, body: Uint8Array | null) => number;

const start = native<Start>("fetch.start");
const wait = native<(milliseconds: number) => number>("fetch.wait");
const head = native<(id: number) => string[]>("fetch.head");
const body = native<(id: number) => Uint8Array>("fetch.body");
const close = native<(id: number) => void>("fetch.close");

/** What the requests of one fetch share, through its redirects. */
export interface Fetch {
  signal: AbortSignal;
  /** A GET or a HEAD. */
  onlyReads: boolean;
  /** The call has waited while this was running, and may have taken another's answer instead. */
  mayHaveLostRace?: boolean;
}

export interface Answer {
  status: number;
  statusText: string;
  fields: string[];
  bytes: Uint8Array;
}

const running = new Map<number, { fetch: Fetch; end: () => void }>();

function answerOf(id: number): Answer {
  const [status, statusText = "", ...fields] = head(id);
  return { status: Number(status), statusText, fields, bytes: body(id) };
}

export async function transfer(fetch: Fetch, ...request: Parameters<Start>): Promise<Answer> {
  const { signal } = fetch;
  signal.throwIfAborted();
  const id = start(...request);
  let end = (): void => undefined;
  try {
    await new Promise<void>((resolve) => {
      running.set(id, { fetch, end: (end = resolve) });
      signal.addEventListener("abort", end);
    });
    signal.throwIfAborted();
    return answerOf(id);
  } finally {
    signal.removeEventListener("abort", end);
    running.delete(id);
    close(id);
  }
}

watchFetches({
  isAnyRunning: () => running.size > 0,
  // To drop a request that nothing has waited for, or one that writes, would lose it without a word.
  mustAnyEnd: () =>
    running.size > 0 &&
    [...running.values()].some(({ fetch }) => !fetch.onlyReads || !fetch.mayHaveLostRace),
  wait(milliseconds, isResultPending) {
    if (isResultPending) for (const { fetch } of running.values()) fetch.mayHaveLostRace = true;
    running.get(wait(milliseconds))?.end();
  },
  forget() {
    if (running.size === 0) return;
    for (const { fetch, end } of running.values()) fetch.signal.removeEventListener("abort", end);
    running.clear();
  },
});
