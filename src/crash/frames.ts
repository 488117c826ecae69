/** Turns the addresses of a backtrace into the modules' functions, files and lines. */
import { moduleOf, type Binaries } from "./binaries.ts";
import { functionsOf, placesAt, type Place } from "./binutils.ts";
import type { Panic, RawFrame } from "./panic-text.ts";

export interface Frame extends Place {
  module: string;
  /** From the start of the binary, as `0x40b7`. */
  offset?: string;
  /** How often it stands in the backtrace in a row, if more than once. */
  times?: number;
}

/** A frame that lies in a module. */
interface Hit {
  module: string;
  binary: string | undefined;
  offset: number | undefined;
}

const PAGE = 4096;
/** After VAS_Fail come varnishd's signal handler and the kernel's way back from it. */
const FROM_FAIL_TO_FAULT = 3;

/** A binary is loaded at the start of a page, which tells a function from its namesakes. */
async function offsetBySymbol(binary: string, frame: RawFrame): Promise<number | undefined> {
  const starts = (await functionsOf(binary)).get(frame.symbol ?? "") ?? [];
  const inPage = Number(frame.address % BigInt(PAGE));
  return starts.map((start) => start + frame.offset).find((offset) => offset % PAGE === inPage);
}

async function hitOf(frame: RawFrame, panic: Panic, binaries: Binaries): Promise<Hit | undefined> {
  if (frame.file !== undefined) {
    const module = moduleOf(frame.file)?.name;
    if (module === undefined) return undefined;
    const binary = binaries.find(frame.file);
    if (frame.symbol === undefined) return { module, binary, offset: frame.offset };
    const symbols = binary && binaries.debugFileOf(module, binary);
    return { module, binary, offset: symbols ? await offsetBySymbol(symbols, frame) : undefined };
  }
  if (frame.symbol === undefined) return undefined;
  for (const module of panic.modules) {
    for (const binary of binaries.buildsOf(module)) {
      const symbols = binaries.debugFileOf(module, binary);
      const offset = symbols ? await offsetBySymbol(symbols, frame) : undefined;
      if (offset !== undefined) return { module, binary, offset };
    }
  }
  return undefined;
}

/** The index of the frame that the signal interrupted. The addon's backtrace begins with it. */
function faultIndex({ frames, isInHandler }: Panic): number {
  if (!isInHandler) return -1;
  const fail = frames.findIndex(({ symbol }) => symbol === "VAS_Fail");
  if (fail >= 0) return fail + FROM_FAIL_TO_FAULT;
  return frames[0]?.file ? 0 : -1;
}

/** A recursion gives one entry. */
function runsOf(panic: Panic): { frame: RawFrame; isFault: boolean; times: number }[] {
  const fault = faultIndex(panic);
  const runs: ReturnType<typeof runsOf> = [];
  for (const [index, frame] of panic.frames.entries()) {
    const last = runs.at(-1);
    if (last && !last.isFault && last.frame.address === frame.address) last.times++;
    else runs.push({ frame, isFault: index === fault, times: 1 });
  }
  return runs;
}

/** The frames as the backtrace has them, for when binutils cannot be asked. */
export function bareFrames(panic: Panic): Frame[] {
  return runsOf(panic).flatMap(({ frame: { file = "", symbol, offset } }) => {
    const module = moduleOf(file)?.name;
    if (module === undefined) return [];
    return symbol ? { module, function: symbol } : { module, offset: `0x${offset.toString(16)}` };
  });
}

/** `advise` receives why a frame has no line. */
export async function moduleFrames(
  panic: Panic,
  binaries: Binaries,
  advise: (text: string) => void,
): Promise<Frame[]> {
  const frames: Frame[] = [];
  for (const { frame, isFault, times } of runsOf(panic)) {
    const hit = await hitOf(frame, panic, binaries);
    if (!hit) continue;
    const { module, binary, offset } = hit;
    const debugFile = binary && binaries.debugFileOf(module, binary);
    if (!binary) {
      advise(`The build of ${module} that crashed was not found. Name its file with --search.`);
    } else if (!debugFile) {
      const fix = "Keep it with `vmodkit prebuild --keep-debug`, and name its folder with --search";
      advise(`No debugging information was found for ${module}. ${fix}.`);
    }
    // Every other address is where a call returns to, which may be on the next line.
    const places =
      debugFile && offset !== undefined
        ? await placesAt(debugFile, isFault ? offset : offset - 1)
        : [{ function: frame.symbol }];
    const shown = offset === undefined ? undefined : `0x${offset.toString(16)}`;
    for (const place of places)
      frames.push({ module, offset: shown, ...place, ...(times > 1 && { times }) });
  }
  return frames;
}
