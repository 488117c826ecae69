/** The counters and the log of any running varnishd. */
import { VmodkitError } from "../model/errors.ts";
import { findVarnish, type VarnishOptions } from "../varnish/installation.ts";
import type { Names } from "../varnish/names.ts";
import { addon } from "./addon.ts";
import { follow, type LogOptions, type Transaction } from "./log.ts";
import { compileReader } from "./reader.ts";
import { attachError } from "./reader-errors.ts";

export interface AttachOptions extends VarnishOptions {
  /** As for `varnishd -n`. The default instance if it is left out. */
  name?: string;
}

export interface VarnishInstance extends Disposable {
  /** Every counter, under the name that varnishstat gives it. */
  readonly stats: () => Record<string, number>;
  /** The log is read only as fast as it is consumed, and never on the event loop. */
  readonly log: (options?: LogOptions) => AsyncGenerator<Transaction, void>;
  /** Each log ends when it has given out what was written until now. */
  readonly close: () => void;
}

export function attach(reader: string, name: string | undefined, product: Names): VarnishInstance {
  const { Instance, Log } = addon();
  let closed = false;
  const attempt = <T>(work: () => T): T => {
    if (closed) throw new VmodkitError("usage", "this instance is stopped or closed");
    try {
      return work();
    } catch (error) {
      throw attachError(error, name, product);
    }
  };
  const counters = attempt(() => new Instance(reader, name));
  let names: string[] = [];
  const close = (): void => {
    closed = true;
    counters.close();
  };
  return {
    stats() {
      const read = attempt(() => counters.read());
      names = read.names ?? names;
      const stats: Record<string, number> = {};
      names.forEach((key, index) => (stats[key] = read.values[index] ?? 0));
      return stats;
    },
    log(options = {}) {
      const { grouping = "request", query = "", tags = [], from } = options;
      const log = attempt(
        () => new Log(reader, name, grouping, query, tags.join(","), from === "start"),
      );
      return follow(log, options, () => closed, product);
    },
    close,
    [Symbol.dispose]: close,
  };
}

/** Attaches to a varnishd that is already running. */
export async function attachVarnish(options: AttachOptions = {}): Promise<VarnishInstance> {
  const varnish = await findVarnish(options);
  return attach(await compileReader(varnish), options.name, varnish.names);
}
