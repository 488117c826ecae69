/** Asks the old server and the table for the same URLs. */
import { messageOf, VmodkitError } from "../../../model/errors.ts";
import { tryUrls } from "../inspect.ts";
import type { Source } from "../source.ts";
import { areSame, type Answer } from "./answers.ts";
import { Server } from "./server.ts";

const REQUESTS_AT_ONCE = 4;
const MOST_FAILURES_IN_A_ROW = 20;

export interface Difference {
  url: string;
  server: Answer & { error?: string };
  table: Answer & { row: number | null; error?: string };
}

export async function compare(
  source: Source,
  address: URL,
  urls: readonly string[],
  onProgress: (done: number, different: number) => void,
): Promise<Difference[]> {
  const attempts = await tryUrls(source, urls);
  const server = new Server(address);
  const differences = new Map<number, Difference>();
  let [next, done, failures] = [0, 0, 0];

  const ask = async (url: string): Promise<Difference["server"]> => {
    try {
      const answer = await server.ask(url);
      failures = 0;
      return answer;
    } catch (cause) {
      // A reset may be the server's answer to this one URL, as with nginx's 444.
      const isReset = (cause as NodeJS.ErrnoException).code === "ECONNRESET";
      if ((done > 0 || isReset) && ++failures < MOST_FAILURES_IN_A_ROW)
        return { status: null, target: null, error: messageOf(cause) };
      next = attempts.length;
      throw new VmodkitError(
        "environment",
        `${address.origin} does not answer: ${messageOf(cause)}`,
        { cause },
      );
    }
  };
  const work = async (): Promise<void> => {
    for (let index = next++, attempt; (attempt = attempts[index]); index = next++) {
      const { url, status, target, row, error } = attempt;
      const theirs = await ask(url);
      if (error !== undefined || theirs.error !== undefined || !areSame(url, theirs, attempt))
        differences.set(index, { url, server: theirs, table: { status, target, row, error } });
      onProgress(++done, differences.size);
    }
  };
  await Promise.all(Array.from({ length: REQUESTS_AT_ONCE }, work)).finally(() => server.close());
  return [...differences].sort(([a], [b]) => a - b).map(([, difference]) => difference);
}
