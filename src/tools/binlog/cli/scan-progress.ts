/** The line of progress for a long scan of binary logs. */
import { drawProgress, eraseProgress } from "../../../build/show-progress.ts";

/** A short scan shows nothing. */
const FIRST_DRAW_MS = 1000;
const REDRAW_MS = 200;

/** The scan never gives a timer its turn, so the scan itself asks for each drawing. */
export class ScanProgress {
  private expected?: number;
  private done = 0;
  private nextDraw = Infinity;

  constructor(private readonly title: string) {}

  start(expected: number | undefined): void {
    [this.expected, this.done] = [expected, 0];
    this.nextDraw = performance.now() + FIRST_DRAW_MS;
  }

  advance(records: number): void {
    this.done += records;
    if (performance.now() < this.nextDraw) return;
    this.nextDraw = performance.now() + REDRAW_MS;
    const { done, expected } = this;
    const share = expected ? ` (${Math.min(99, Math.floor((100 * done) / expected))}%)` : "";
    drawProgress(`${this.title}: ${done.toLocaleString("en-US")} records read${share}`);
  }

  end(): void {
    this.nextDraw = Infinity;
    eraseProgress();
  }
}
