/** A varnishd that takes its commands on standard input, and so ends when its parent does. */
import { spawn, type ChildProcessWithoutNullStreams } from "node:child_process";
import { rmSync } from "node:fs";
import { createInterface } from "node:readline";
import { VmodkitError } from "../../model/errors.ts";
import { killSession } from "../../system/sessions.ts";

/** It outlives a parent that is killed for just long enough to remove the folder. */
const KEEPER = 'trap "" PIPE; folder=$1; shift; "$@"; rm -rf "$folder"';
const STOP_PATIENCE_MS = 10_000;
const KEPT_OUTPUT = 16 * 1024;
/** "200 19      \n": a status and the length of the text that follows. */
const HEAD_SIZE = 13;

export interface Answer {
  status: number;
  text: string;
}

export class Daemon {
  readonly #child: ChildProcessWithoutNullStreams;
  readonly #ended: Promise<void>;
  readonly #waiting: { resolve: (answer: Answer) => void; reject: (error: Error) => void }[] = [];
  #input = Buffer.alloc(0);
  #output = "";
  #exit: Error | undefined;
  /** Its greeting. */
  readonly ready: Promise<Answer>;

  /** `folder` is removed when the daemon has ended, however that comes about. */
  constructor(
    command: readonly string[],
    private readonly folder: string,
  ) {
    this.#child = spawn("/bin/sh", ["-c", KEEPER, "sh", folder, ...command], { detached: true });
    this.#child.stdin.on("error", () => undefined);
    this.#child.stdout.on("data", (chunk: Buffer) => this.#receive(chunk));
    this.#child.stderr.setEncoding("utf8").on("data", (text: string) => {
      this.#output = (this.#output + text).slice(-KEPT_OUTPUT);
    });
    this.#ended = new Promise((resolve) => {
      const end = (): void => {
        this.#exit = new VmodkitError("varnishd", `varnishd has ended\n${this.#output}`.trim());
        for (const { reject } of this.#waiting.splice(0)) reject(this.#exit);
        resolve();
      };
      this.#child.on("close", end).on("error", end);
    });
    this.ready = this.#expectAnswer();
  }

  /** The last of what it wrote to standard error. */
  get output(): string {
    return this.#output;
  }

  /** Calls `listener` with each line of its standard error. */
  onLine(listener: (line: string) => void): void {
    createInterface({ input: this.#child.stderr }).on("line", listener);
  }

  send(command: string): Promise<Answer> {
    if (/[\n\r\0]|<</.test(command.replace(/"(?:\\.|[^"\\\n\r\0])*"/g, "")) || !command.trim()) {
      return Promise.reject(new VmodkitError("usage", "a command is one line that is not empty"));
    }
    this.#child.stdin.write(`${command}\n`);
    return this.#expectAnswer();
  }

  async stop(): Promise<void> {
    const { pid } = this.#child;
    this.#child.stdin.end();
    const patience = setTimeout(() => void (pid && killSession(pid)), STOP_PATIENCE_MS);
    await this.#ended;
    clearTimeout(patience);
    rmSync(this.folder, { recursive: true, force: true });
  }

  #expectAnswer(): Promise<Answer> {
    return new Promise((resolve, reject) => {
      if (this.#exit) reject(this.#exit);
      else this.#waiting.push({ resolve, reject });
    });
  }

  #receive(chunk: Buffer): void {
    this.#input = Buffer.concat([this.#input, chunk]);
    while (this.#input.length >= HEAD_SIZE) {
      const head = this.#input.toString("latin1", 0, HEAD_SIZE);
      if (!/^\d{3} \d+ *\n$/.test(head)) {
        // 7.1 prints "CLI result = 300" between two answers if it cannot restart its cache process.
        const end = this.#input.indexOf("\n");
        if (end < 0) return;
        this.#input = this.#input.subarray(end + 1);
        continue;
      }
      const [status = 0, size = 0] = head.split(/ +/).map(Number);
      if (!(this.#input.length > HEAD_SIZE + size)) return;
      const text = this.#input.toString("utf8", HEAD_SIZE, HEAD_SIZE + size);
      this.#input = this.#input.subarray(HEAD_SIZE + size + 1);
      this.#waiting.shift()?.resolve({ status, text });
    }
  }
}
