/** Reads what varnishd, the addon and libstdc++ print at a crash. Other text may lie around it. */
import { constants } from "node:os";

/** One line of a backtrace. */
export interface RawFrame {
  /** The binary. libunwind does not name it. */
  file?: string;
  /** What `offset` counts from. Without one, it counts from the start of the binary. */
  symbol?: string;
  offset: number;
  /** In the process. */
  address: bigint;
}

export interface Panic {
  /** The signal, exception or assertion, as one line. */
  cause: string;
  signal?: string;
  isOverflow: boolean;
  /** Whether a handler made the backtrace, so that it goes through an interrupted function. */
  isInHandler: boolean;
  frames: RawFrame[];
  /** The modules that varnishd had loaded. */
  modules: string[];
  /** Present for a sanitizer's finding: the first frame of a module in each stack of its report. */
  sanitizerPlaces?: string[];
}

/** A fault below this address comes from a member or an element of a null pointer. */
const NULL_PAGE = 4096n;
const HEX = "0x[0-9a-f]{1,16}";
const EXECINFO = new RegExp(
  `^\\s*(?:${HEX}: )?(.*?)\\(([^()+]*)\\+(${HEX})\\) ?\\[(${HEX})\\]\\s*$`,
);
const LIBUNWIND = new RegExp(`^\\s*ip=(${HEX}),? sp=${HEX}(?: <(.*)\\+(${HEX})>)?\\s*$`);
const NAMELESS = new RegExp(`^\\s*(?:${HEX}: |\\[${HEX}\\])`);
/** What varnishd and syslog put before each line. */
const LEAD = /^.*?\b(?:varnishd|vinyld)\[\d+\]: ?|^(?:Info: )?Child \(\d+\) said /;

function frameOf(line: string): RawFrame | undefined {
  const [, file, name, distance, place] = EXECINFO.exec(line) ?? [];
  if (place)
    return { file, symbol: name || undefined, offset: Number(distance), address: BigInt(place) };
  const [, ip, symbol, offset = "0"] = LIBUNWIND.exec(line) ?? [];
  if (ip) return { symbol, offset: Number(offset), address: BigInt(ip) };
  return NAMELESS.test(line) ? { file: "", offset: 0, address: 0n } : undefined;
}

/** The first run of lines that are frames. */
export function readFrames(text: string): RawFrame[] {
  const frames: RawFrame[] = [];
  for (const line of text.split("\n")) {
    const frame = frameOf(line);
    if (frame) frames.push(frame);
    else if (frames.length > 0) break;
  }
  return frames;
}

function signalName(number: string): string {
  const known = Object.entries(constants.signals).find(([, value]) => value === Number(number));
  return known?.[0] ?? `signal ${number}`;
}

function uncaughtException(text: string): string | undefined {
  const thrown = /terminate called after throwing an instance of '(.*)'(?:\n\s*what\(\): +(.*))?/;
  const [, type, what] = thrown.exec(text) ?? [];
  if (type) return `uncaught exception ${type}${what ? `: ${what}` : ""}`;
  return /terminate called without an active exception/.test(text)
    ? "std::terminate without an exception, as for a std::thread that was not joined"
    : undefined;
}

function failedAssertion(text: string): string | undefined {
  const [, where, condition] = /^Assert error in (.*):\n\s*Condition(\(.*\)) not/m.exec(text) ?? [];
  if (where) return `the assertion ${condition} failed in ${where}`;
  const [, place, expression] = /(\S+:\d+): .*Assertion [`'](.*)' failed/.exec(text) ?? [];
  return place && `the assertion (${expression}) failed in ${place}`;
}

function sanitizerFinding(text: string): string | undefined {
  return /SUMMARY: (\w+Sanitizer: .*)/.exec(text)?.[1] ?? /\S+ runtime error: .*/.exec(text)?.[0];
}

/** A report has one stack for the access, and may have others for the release and the allocation. */
function sanitizerPlaces(text: string): string[] {
  const places: string[] = [];
  let event: string | undefined;
  for (const line of text.split("\n")) {
    const heading = /^(READ|WRITE|freed|previously allocated|allocated)\b.* thread T\d+/.exec(line);
    if (heading?.[1]) event = heading[1].replace("READ", "read").replace("WRITE", "written");
    const frame = /^\s*#\d+ 0x\w+ in (vmod::.*)/.exec(line)?.[1];
    if (event === undefined || frame === undefined) continue;
    places.push(`${event} in ${frame}`);
    event = undefined;
  }
  return places;
}

/** varnishd's other panics: a heading with a place, and a line of text. */
function otherPanic(text: string): string | undefined {
  const heading = /^((?:Wrong turn|Missing errorhandling code|Incomplete code) .*?):?\n\s*(.*)/m;
  const [, where, what] = heading.exec(text) ?? [];
  return where && `${where}: ${what}`;
}

function describeSignal(signal: string, address: string | undefined, isOverflow: boolean): string {
  if (isOverflow) return `stack overflow (${signal})`;
  if (signal === "SIGQUIT") return "SIGQUIT, which the manager sends to a process that hangs";
  if (signal === "SIGFPE") return "arithmetic error, such as a division by zero (SIGFPE)";
  if (address === undefined || (signal !== "SIGSEGV" && signal !== "SIGBUS")) return signal;
  const isNull = address === "(nil)" || BigInt(address) < NULL_PAGE;
  return isNull ? `null pointer (${signal})` : `invalid access to ${address} (${signal})`;
}

/** Undefined if the text tells of no crash. */
export function readPanic(raw: string): Panic | undefined {
  // syslog writes a line break as #012.
  const lines = raw.split(/\r\n?|\n|#012/);
  const text = lines.map((line) => line.replace(LEAD, "").trimEnd()).join("\n");
  const received = new RegExp(
    `Signal (\\d+) \\(.*\\) received at (${HEX}|\\(nil\\)) si_code (-?\\d+)`,
  );
  const [, caught, address, code] = received.exec(text) ?? [];
  const number = caught ?? /\bdied signal=(\d+)/.exec(text)?.[1];
  const signal = number && signalName(number);
  const isOverflow = text.includes("PROBABLY IS A STACK OVERFLOW");
  // The kernel gives no address for a signal that was sent, nor for a pointer out of all range.
  const faultAddress = Number(code) > 0 && Number(code) < 128 ? address : undefined;
  const cause =
    sanitizerFinding(text) ??
    uncaughtException(text) ??
    failedAssertion(text) ??
    (caught ? undefined : otherPanic(text)) ??
    (signal && describeSignal(signal, faultAddress, isOverflow));
  if (!cause) return undefined;
  const loaded = /^\s*vmods = \{\n([^]*?)^\s*\},?$/m.exec(text)?.[1] ?? "";
  return {
    cause,
    signal,
    isOverflow,
    ...(sanitizerFinding(text) && { sanitizerPlaces: sanitizerPlaces(text) }),
    isInHandler: caught !== undefined,
    frames: readFrames(text.split(/^\s*Backtrace:$/m)[1] ?? ""),
    modules: [...loaded.matchAll(/^\s*(\w+) = \{/gm)].flatMap((match) => match[1] ?? []),
  };
}
