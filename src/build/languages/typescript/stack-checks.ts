/**
 * Only recursion can use up the machine's stack, so one check in each cycle of calls is enough.
 * Between two checks lie a few small frames, for which an engine's stack has room to spare.
 */
export const STACK_CHECK = "sandbox_enter(instance);";

const FUNCTION = /^(?:static )?\w+ (\w+)\(sandbox\* instance.*\{$[^]*?^\}/gm;
const CALL = /\b(\w+)\(instance[,)]/g;

/** A search finds each cycle by a call of a function that the search has not left yet. */
function startsOfCycles(calls: ReadonlyMap<string, readonly string[]>): Set<string> {
  const [starts, open, done] = [new Set<string>(), new Set<string>(), new Set<string>()];
  const visit = (name: string): void => {
    if (open.has(name)) starts.add(name);
    if (open.has(name) || done.has(name)) return;
    open.add(name);
    calls.get(name)?.forEach(visit);
    open.delete(name);
    done.add(name);
  };
  for (const name of calls.keys()) visit(name);
  return starts;
}

/** Each function of `code` has a check. One that calls through a pointer keeps it in any case. */
export function keepChecksOfCycles(code: string): string {
  const direct = new Map<string, string[]>();
  for (const [text, name = ""] of code.matchAll(FUNCTION)) {
    const callees = Array.from(text.matchAll(CALL), ([, callee = ""]) => callee);
    if (!text.includes("CALL_INDIRECT")) direct.set(name, callees);
  }
  const starts = startsOfCycles(direct);
  return code.replace(FUNCTION, (text, name: string) =>
    direct.has(name) && !starts.has(name) ? text.replace(STACK_CHECK, "") : text,
  );
}
