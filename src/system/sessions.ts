/** Ends a process that was started as the leader of a new session, with all that it started. */
import { readdirSync, readFileSync } from "node:fs";

interface ProcessEntry {
  pid: number;
  parent: number;
  session: number;
}

function liveProcesses(): ProcessEntry[] {
  return readdirSync("/proc")
    .filter((name) => /^\d+$/.test(name))
    .flatMap((name) => {
      try {
        const stat = readFileSync(`/proc/${name}/stat`, "latin1");
        const [state, parent, , session] = stat.slice(stat.lastIndexOf(")") + 2).split(" ");
        const entry = { pid: Number(name), parent: Number(parent), session: Number(session) };
        return state === "Z" ? [] : [entry];
      } catch {
        return []; // It ended meanwhile.
      }
    });
}

/** A group is not enough: varnishtest makes one for each test, and a session for each `process`. */
function membersOf(sessions: Set<number>): ProcessEntry[] {
  const all = liveProcesses();
  for (;;) {
    const members = all.filter(({ session }) => sessions.has(session));
    const pids = new Set(members.map(({ pid }) => pid));
    const strays = all.filter(({ parent, session }) => pids.has(parent) && !sessions.has(session));
    if (strays.length === 0) return members;
    for (const { session } of strays) sessions.add(session);
  }
}

/** Resolves when none of them is left, or when the rest cannot be signalled. */
export async function killSession(leader: number): Promise<void> {
  const sessions = new Set([leader]);
  for (;;) {
    const signalled = membersOf(sessions).filter(({ pid }) => {
      try {
        return process.kill(pid, "SIGKILL");
      } catch {
        return false;
      }
    });
    if (signalled.length === 0) return;
    await new Promise((resolve) => setTimeout(resolve, 10));
  }
}
