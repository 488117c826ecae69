/**
 * Runs VTC files for vitest, in its main process. Its workers take one file each and are as few as
 * the cores, which would leave the machine idle: a VTC mostly waits. So all of a run's files start
 * here, many at a time, and each test only asks for its result, over a socket.
 */
import { setMaxListeners } from "node:events";
import { createServer, type Server } from "node:net";
import { text } from "node:stream/consumers";
import pLimit from "p-limit";
import { hooksOf } from "../../project/config/hooks.ts";
import { loadSettings } from "../../project/config/load.ts";
import { messageOf } from "../../model/errors.ts";
import { describeTest } from "../vtc/discover.ts";
import { describeFailure } from "../vtc/reporters.ts";
import { runVtc, type TestResult } from "../vtc/run-file.ts";
import { createStage, removeStage, type Stage } from "../vtc/stage.ts";
import { prepareSubject } from "../subject.ts";
import { defaultJobs, type TestOptions } from "../vtc/suite.ts";

export type RunnerOptions = Omit<
  TestOptions,
  "targets" | "filter" | "signal" | "onResult" | "coverage"
>;

export interface Outcome {
  status: TestResult["status"];
  report?: string;
}

/** Shared, so that many packages in one run start no more servers at a time than one package. */
const defaultLimit = pLimit(defaultJobs());

/** One run of vitest, with one build. */
export class VtcRun {
  readonly #outcomes = new Map<string, Promise<Outcome>>();
  readonly #stopper = new AbortController();
  readonly #limit: ReturnType<typeof pLimit>;
  readonly #stage: Promise<Stage>;
  #afterTest?: () => Promise<void>;
  /** The compiler's, once the build has ended. A build that fails is reported by each test. */
  readonly warnings: Promise<string>;

  constructor(private readonly options: RunnerOptions) {
    setMaxListeners(0, this.#stopper.signal);
    this.#limit = options.jobs === undefined ? defaultLimit : pLimit(options.jobs);
    const prepared = prepareSubject(options);
    this.#stage = prepared.then(async (subject) => {
      const hook = hooksOf(subject.layout, await loadSettings(subject.layout), options);
      await hook("beforeTest");
      this.#afterTest = () => hook("afterTest");
      return createStage(subject, options.macros);
    });
    this.warnings = this.#stage.then(
      async () => (await prepared).warnings,
      () => "",
    );
  }

  start(file: string): Promise<Outcome> {
    const outcome = this.#outcomes.get(file) ?? this.#limit(() => this.#run(file));
    this.#outcomes.set(file, outcome);
    return outcome;
  }

  /** A retry of the test runs the file again. */
  async take(file: string): Promise<Outcome> {
    const outcome = await this.start(file);
    this.#outcomes.delete(file);
    return outcome;
  }

  async end(): Promise<void> {
    this.#stopper.abort();
    await Promise.all(this.#outcomes.values());
    await this.#stage.then(removeStage, () => undefined);
    const afterTest = this.#afterTest;
    this.#afterTest = undefined;
    await afterTest?.();
  }

  async #run(file: string): Promise<Outcome> {
    try {
      const stage = await this.#stage;
      const limits = {
        timeout: this.options.timeout,
        signal: this.#stopper.signal,
      };
      const result = await runVtc(stage, describeTest(stage.root, file), limits);
      return { status: result.status, report: result.failure && describeFailure(result) };
    } catch (error) {
      return { status: "failed", report: messageOf(error) };
    }
  }
}

/** Answers a file's path with its outcome, as JSON. */
export function serveOutcomes(address: string, take: (file: string) => Promise<Outcome>): Server {
  const server = createServer({ allowHalfOpen: true }, (socket) => {
    socket.on("error", () => undefined);
    text(socket.iterator({ destroyOnReturn: false }))
      .then(take)
      .then((outcome) => socket.end(JSON.stringify(outcome)))
      .catch(() => socket.destroy());
  });
  return server.listen(address).unref();
}
