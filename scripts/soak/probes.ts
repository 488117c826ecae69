/** The kinds of request, each of which knows its right answer. */
import { randomInt } from "node:crypto";
import { bodyOf, decrypt, type Origin } from "./origin.ts";
import { DATABASES, ROWS, type DatabaseType } from "./site.ts";

/** Far above every timeout of the site. */
const STALL_MS = 30_000;

export interface Probe {
  name: string;
  /** False for a failure that the client can see. A wrong answer or a stall throws. */
  send: () => Promise<boolean>;
  right: number;
  refused: number;
}

/** The reason of a 200, which is where the site puts its answers. Undefined for a 503. */
export async function ask(
  url: string,
  headers: Record<string, string>,
): Promise<string | undefined> {
  const response = await fetch(url, { headers, signal: AbortSignal.timeout(STALL_MS) });
  await response.arrayBuffer();
  if (response.status === 200) return response.statusText;
  if (response.status === 503) return undefined;
  throw new Error(`status ${response.status}`);
}

function judge(answer: string | undefined, right: string): boolean {
  if (answer === undefined || answer.trim() === right) return answer !== undefined;
  throw new Error(`"${answer}" in place of "${right}"`);
}

/** Half of the URLs are hot, the others come once, and some of each have no rule. */
async function rewrite(url: string, headers: Record<string, string>): Promise<boolean> {
  const row = randomInt(ROWS + 8);
  const rest = `${row}/a?q=${randomInt(2) * randomInt(2 ** 40)}`;
  return judge(await ask(`${url}/old/${rest}`, headers), row < ROWS ? `to /new/${rest} 302` : "to");
}

function databaseProbes(url: string, database: DatabaseType): Record<string, Probe["send"]> {
  const change = (action: string) => async () =>
    judge(await ask(url, { database, do: action, row: String(randomInt(ROWS)) }), "OK");
  return {
    async read() {
      const [row, text] = [String(randomInt(ROWS)), `';\\"${randomInt(2 ** 40)}`];
      return judge(await ask(url, { database, do: "read", row, text }), `/new/${row}/$1 ${text}`);
    },
    add: change("add"),
    abandon: change("abandon"),
    rewrite: () => rewrite(url, { database, do: "rewrite" }),
  };
}

async function fetchBody(url: string, origin: Origin): Promise<boolean> {
  const [target, first] = [`/body/${randomInt(200)}`, origin.generation];
  const signal = AbortSignal.timeout(STALL_MS);
  const sealed = await fetch(url + target, { signal })
    .then(async (response) => ({ ok: response.ok, bytes: await response.arrayBuffer() }))
    .catch(() => signal.throwIfAborted());
  if (!sealed?.ok) return false;
  for (let generation = first; generation <= origin.generation + 1; generation++) {
    if (decrypt(Buffer.from(sealed.bytes), generation)?.equals(bodyOf(target))) return true;
  }
  const size = sealed.bytes.byteLength;
  throw new Error(`${target} came whole, in ${size} bytes, but not under the present key`);
}

export function probesOf(url: string, origin: Origin): Probe[] {
  const senders = DATABASES.flatMap((type) =>
    Object.entries(databaseProbes(url, type)).map(([name, send]) => ({
      name: `${type} ${name}`,
      send,
    })),
  );
  const table = { name: "dbrw table", send: () => rewrite(url, { do: "table" }) };
  return [...senders, table, { name: "ece body", send: () => fetchBody(url, origin) }].map(
    (probe) => ({
      ...probe,
      right: 0,
      refused: 0,
    }),
  );
}

export async function sendCounted(probe: Probe): Promise<boolean> {
  const isRight = await probe.send().catch((cause: unknown) => {
    throw new Error(`${probe.name}: ${String(cause)}`, { cause });
  });
  probe[isRight ? "right" : "refused"]++;
  return isRight;
}
