/** Shows a build's progress on standard error. */
import { writeSync } from "node:fs";
import type { Progress } from "./options.ts";
import { printable } from "../system/printable.ts";

const ERASE_LINE = "\r\x1b[K";
const REDRAW_MILLISECONDS = 200;

/** A process has one terminal, and so one line of progress. */
let isLineDrawn = false;

/** Not through `process.stderr`: vitest holds that text back, and draws its summary after it. */
function writeToTerminal(text: string): void {
  try {
    writeSync(process.stderr.fd, text);
  } catch {
    // A terminal that is busy or gone must not fail a build.
  }
}

/** Call this before printing anything else. The line comes back if the build goes on. */
export function eraseProgress(): void {
  if (isLineDrawn) writeToTerminal(ERASE_LINE);
  isLineDrawn = false;
}

function drawLine(title: string, { step, done, total }: Progress, started: number): void {
  const count = total === undefined ? "" : ` [${done ?? 0}/${total}]`;
  const seconds = Math.floor((performance.now() - started) / 1000);
  drawProgress(`${title}:${count} ${step} (${seconds} s)`);
}

export function canRedraw(stream: NodeJS.WriteStream = process.stderr): boolean {
  return stream.isTTY && process.env.TERM !== "dumb";
}

/** Replaces the line of progress. Call this only if `canRedraw()`. */
export function drawProgress(text: string): void {
  const line = text.replace(/\p{Cc}/gu, " ");
  // A line that wraps cannot be erased. A terminal that does not know its width says 0.
  const width = (process.stderr.columns || 80) - 1;
  // vitest erases its summary from the cursor's column, so the cursor goes back to the first.
  writeToTerminal(`${ERASE_LINE}${line.slice(0, width)}\r`);
  isLineDrawn = true;
}

type OnProgress = (progress: Progress | undefined) => void;

function liveLine(title: string): OnProgress {
  let started: number | undefined;
  let timer: NodeJS.Timeout | undefined;
  return (progress) => {
    clearInterval(timer);
    if (!progress) {
      started = undefined;
      eraseProgress();
      return;
    }
    const since = (started ??= performance.now());
    drawLine(title, progress, since);
    timer = setInterval(drawLine, REDRAW_MILLISECONDS, title, progress, since).unref();
  };
}

function singleLine(title: string): OnProgress {
  let isAnnounced = false;
  return (progress) => {
    if (progress && !isAnnounced) process.stderr.write(printable(`${title}...\n`));
    if (progress?.isSlow) process.stderr.write(printable(`${title}: ${progress.step}\n`));
    isAnnounced = progress !== undefined;
  };
}

/** A terminal gets the step and a count. Anything else, or `plain`, gets one line for each build and slow step. */
export function showProgress({ title = "building", plain = false } = {}): OnProgress {
  return canRedraw() && !plain ? liveLine(title) : singleLine(title);
}
