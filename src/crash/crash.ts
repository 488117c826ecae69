/** What is known of a crash, and the same as text. */
import { VmodkitError } from "../model/errors.ts";
import { shownPath } from "../system/files.ts";
import { Binaries } from "./binaries.ts";
import { bareFrames, moduleFrames, type Frame } from "./frames.ts";
import type { Panic } from "./panic-text.ts";

export interface Crash {
  /** The signal, exception or assertion, as one line. */
  cause: string;
  /** Such as `SIGSEGV`. */
  signal?: string;
  /** Those that lie in a module, the innermost first. */
  frames: Frame[];
  /** What to do, and why something is missing. */
  advice: string[];
}

const MOST_FRAMES_SHOWN = 16;

function whyNoFrames({ frames, signal, sanitizerPlaces }: Panic): string {
  if (sanitizerPlaces) return "The sanitizer's whole report is in the log.";
  if (frames.length === 0) {
    return signal === "SIGSEGV"
      ? "There is no backtrace. That happens when a module's own thread overflows its stack, " +
          "and after a call through a bad pointer. gdb shows the place."
      : "There is no backtrace.";
  }
  if (frames.every(({ file }) => file === undefined)) {
    const fix = "install the module from `vmodkit path`, which is not stripped";
    return `No frame names a function of this build. libunwind needs the names, so ${fix}.`;
  }
  const fix = "`vmodkit test` and `vmodkit dev` record a longer one";
  return `None of the backtrace's ${frames.length} frames is in a module. If it is cut short, ${fix}.`;
}

/** `places` are the files and folders that may hold the binaries and their debugging information. */
export async function explainCrash(panic: Panic, places: readonly string[]): Promise<Crash> {
  const advice = new Set(panic.sanitizerPlaces?.map((place) => `The memory was ${place}`));
  if (panic.isOverflow)
    advice.add("Recurse less and keep large buffers off the stack, or raise thread_pool_stack.");
  let frames: Frame[];
  try {
    frames = await moduleFrames(panic, new Binaries(places), (text) => advice.add(text));
    if (frames.length === 0) advice.add(whyNoFrames(panic));
  } catch (error) {
    if (!(error instanceof VmodkitError)) throw error;
    advice.add(error.message);
    frames = bareFrames(panic);
  }
  return { cause: panic.cause, signal: panic.signal, frames, advice: [...advice] };
}

function describeFrame({ module, function: name, file, line, offset, times }: Frame): string {
  const shownFile = file?.startsWith("/") ? shownPath(file) : file;
  const place = shownFile ? `${shownFile}:${line}` : [module, offset].filter(Boolean).join("+");
  return `at ${name ? `${name} (${place})` : place}${times ? `, ${times} times` : ""}`;
}

/** The lines that go below the cause. */
export function crashDetails({ frames, advice }: Crash): string[] {
  const more = frames.length - MOST_FRAMES_SHOWN;
  const shown = frames.slice(0, MOST_FRAMES_SHOWN).map(describeFrame);
  return [...shown, ...(more > 0 ? [`and ${more} more frames`] : []), ...advice];
}

export function describeCrash(who: string, crash: Crash): string {
  return [`${who} crashed: ${crash.cause}`, ...crashDetails(crash)].join("\n    ");
}
