import { openBinlog, startVarnish, type RunningVarnish } from "../../src/index.ts";
import { costInVarnish, inTurns } from "./batches.ts";
import { capture, command, timeOf } from "./log-readers.ts";
import { against, costOf, medians, rates, type Benchmark, type Ratio } from "./measure.ts";
import { cpuTime } from "./worker.ts";

const NCSA = ["varnishncsa", "-F", "%t %s %U %b"];
const record = (log: string): string =>
  `${log}.start(); ${log}.pack(req.http.status); ${log}.pack(req.url); ${log}.pack(req.http.bytes); ${log}.commit();`;

/** VCL has no loop, so C supplies one. Each log is written by the URL of its name. */
function vclFor(folder: string): string {
  const logs = { live: 1, repeated: 1e6, small: 1e5, large: 1e7 };
  const each = (write: (name: string, count: number) => string): string =>
    Object.entries(logs)
      .map(([name, count]) => write(name, count))
      .join("\n");
  return `import binlog; C{ static __thread int left; }C
    sub vcl_init { ${each((name) => `new ${name} = binlog.log("${folder}/${name}", "S Z[32] Q");`)} }
    sub vcl_recv {
      set req.http.status = "200"; set req.http.bytes = "12345";
      ${each(
        (name, count) => `if (req.url == "/${name}") {
        C{ left = ${count}; ${name}:; }C ${record(name)} C{ if (--left) goto ${name}; }C
      }`,
      )}
      return (synth(200));
    }
    sub vcl_synth { return (deliver); }`;
}

async function* selecting(varnish: RunningVarnish, folder: string): AsyncGenerator<Ratio> {
  const selection = async (name: string): Promise<string[]> => {
    const began = Date.now() / 1000;
    await varnish.fetch(`/${name}`);
    // The loop is far denser than traffic, so the span is that of 1,000 records: a second's worth.
    const times: number[] = [];
    for await (const { time } of openBinlog(`${folder}/${name}`, {
      from: (began + Date.now() / 1000) / 2,
    })) {
      if (times.push(time) === 1000) break;
    }
    return [
      ...command("binlogsel"),
      "-D",
      `${folder}/${name}`,
      `-F@${times[0] ?? ""}`,
      `-T@${times.at(-1) ?? ""}`,
    ];
  };
  const [large, small] = [await selection("large"), await selection("small")];
  const times = await medians(21, timeOf(large), timeOf(small));
  yield {
    name: "binlogsel out of 10 million records, times out of 100,000",
    ratio: times[0] / times[1],
    most: 1.2,
    detail: against(...times),
  };
  const [more, less] = [(await costOf(large)).memory, (await costOf(small)).memory];
  yield {
    name: "its memory, times the same",
    ratio: more / less,
    most: 1.05,
    detail: `${more >> 20} MB against ${less >> 20} MB`,
  };
}

/** The condition takes every record, so it saves no printing. */
async function* filtering(folder: string, records: number): AsyncGenerator<Ratio> {
  const cpuOf = (flags: string[]) => async () =>
    (await costOf([...command("binlogsel"), "-D", folder, ...flags])).cpu;
  const [filtered, all] = await medians(5, cpuOf(["--where", "field1 >= 200"]), cpuOf([]));
  yield {
    name: "--where on a number, of the speed of printing everything",
    ratio: all / filtered,
    least: 0.8,
    detail: rates(records / filtered, records / all),
  };
}

export const binlog: Benchmark = async function* (folder) {
  await using varnish = await startVarnish({
    params: { vcc_allow_inline_c: true, cc_command: "%D", thread_pool_min: 100 },
    vcl: vclFor(folder),
  });
  const requests = await capture(varnish, `${folder}/log`, "/live");
  const ncsa = [...NCSA, "-r", `${folder}/log`];
  let written = 0;
  const files = new Set<string>();
  for await (const { file } of openBinlog(`${folder}/live`)) {
    files.add(file);
    written++;
  }
  const [cat, read] = await medians(5, timeOf([...command("binlogcat"), ...files]), timeOf(ncsa));
  yield {
    name: "binlogcat, times as fast as varnishncsa -r",
    ratio: written / cat / (requests / read),
    least: 5,
    detail: rates(written / cat, requests / read),
  };

  const costs = await medians(
    5,
    async () => {
      const before = await cpuTime(varnish);
      await varnish.fetch("/repeated");
      return ((await cpuTime(varnish)) - before) / 1e6;
    },
    async () => (await costOf(ncsa)).cpu / requests,
  );
  yield {
    name: "CPU per record, of varnishncsa's",
    ratio: costs[0] / costs[1],
    most: 0.1,
    detail: against(...costs),
  };

  yield {
    name: "a request with logging, times one without",
    most: 1 / 0.97,
    ...(await inTurns(costInVarnish(varnish, "/live"), costInVarnish(varnish, "/none"))),
  };
  yield* selecting(varnish, folder);
  yield* filtering(`${folder}/large`, 1e7);
};
