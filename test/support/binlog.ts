import * as fs from "node:fs";
import path from "node:path";
import { loadVmod, openBinlog } from "../../src/index.ts";
import { ROOT, run, scratch } from "./project.ts";

function checksum(bytes) {
  let sum = 0x811c9dc5n;
  for (let at = 0; at < bytes.length; at += 4) {
    sum = BigInt.asUintN(32, (sum ^ BigInt(bytes.readUInt32LE(at))) * 0x9e3779b1n);
    sum = BigInt.asUintN(32, (sum << 13n) | (sum >> 19n));
  }
  return Number(sum);
}

export const words = (...numbers) => Buffer.from(Uint32Array.from(numbers).buffer);

export function sealHeader(bytes, size) {
  bytes.writeUInt32LE(checksum(Buffer.from(bytes.subarray(0, size)).fill(0, 24, 40)), 36);
  return bytes;
}

export const [HEADER_SIZE, RECORD_SIZE] = [88, 40];

/** A closed file of the format `LZ24`, written from the manual. A record is [seconds, n, text]. */
export function fileOf(records) {
  const header = Buffer.concat(
    [
      Buffer.from("VMKBLOG\0"),
      words(1, HEADER_SIZE, RECORD_SIZE, 2, records.length, 0, 1, 0, 4, 6, 76, 0, 4, 90, 4, 24),
      Buffer.from("LZ24n,text"),
    ],
    HEADER_SIZE,
  );
  const bodies = records.map(([seconds, n, text = "x"]) => {
    const time = Buffer.from(BigUint64Array.of(BigInt(Math.round(seconds * 1e6))).buffer);
    const data = Buffer.concat([words(n), Buffer.from(text)], 28);
    return Buffer.concat([time, words(checksum(Buffer.concat([data, time]))), data]);
  });
  return Buffer.concat([sealHeader(header, HEADER_SIZE), ...bodies]);
}

export async function recordsIn(where, options) {
  const records = [];
  for await (const record of openBinlog(where, options)) records.push(record);
  return records;
}

export const firstFieldsIn = async (...args) =>
  (await recordsIn(...args)).map(({ fields }) => fields[0]);

export function filesIn(folder) {
  const names = fs.readdirSync(folder, { recursive: true }).sort();
  return names.filter((name) => fs.statSync(path.join(folder, name)).isFile());
}

/** The module inside Node. `write` is a task that commits one record. */
export async function openLog(format, params = "", dir = scratch()) {
  const module = await loadVmod("binlog", { init: ({ call }) => call.init(dir, format, params) });
  const write = (...values) =>
    module.task(({ call }) => {
      call.start();
      for (const value of values) call.pack(value === null ? null : String(value));
      call.commit();
    });
  return { ...module, dir, write };
}

export const program = (name) => [
  process.execPath,
  path.join(ROOT, `dist/tools/binlog/cli/${name}.js`),
];
const command = (name) => (args, options) =>
  run([...program(name), ...args], { env: { TZ: "UTC" }, ...options });
export const [binlogcat, binlogsel] = [command("binlogcat"), command("binlogsel")];
