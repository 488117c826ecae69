/** What the kernel knows of varnishd's cache process. */
import { readdirSync, readFileSync, readlinkSync, statSync } from "node:fs";
import type { RunningVarnish } from "../../src/index.ts";
import { readIfPresent } from "../../src/system/files.ts";

export async function workerPid(varnish: RunningVarnish): Promise<number> {
  return Number(/Worker:\s*(\d+)/.exec(await varnish.cli("pid"))?.[1]);
}

async function procFile(varnish: RunningVarnish, name: string): Promise<string> {
  return readFileSync(`/proc/${await workerPid(varnish)}/${name}`, "utf8");
}

/** The processor time of the present threads, in seconds. /proc/PID/stat has only 10 ms steps. */
export function cpuTimeOf(pid: number): number {
  const nanoseconds = (thread: string): number =>
    parseInt(String(readIfPresent(`/proc/${pid}/task/${thread}/schedstat`) ?? 0));
  return (
    readdirSync(`/proc/${pid}/task`).reduce((sum, thread) => sum + nanoseconds(thread), 0) / 1e9
  );
}

export async function cpuTime(varnish: RunningVarnish): Promise<number> {
  return cpuTimeOf(await workerPid(varnish));
}

/** In bytes. */
export async function memoryOf(
  varnish: RunningVarnish,
  field: "RssAnon" | "VmRSS" | "VmHWM",
): Promise<number> {
  const status = await procFile(varnish, "status");
  return Number(new RegExp(`${field}:\\s*(\\d+)`).exec(status)?.[1]) * 1024;
}

/** Resident memory that no file backs, in bytes. */
export function ownMemory(varnish: RunningVarnish): Promise<number> {
  return memoryOf(varnish, "RssAnon");
}

function isImage(descriptor: string): boolean {
  try {
    return readlinkSync(descriptor).includes("vmodkit-image");
  } catch {
    return false; // A client's connection, which has closed.
  }
}

/** The images of TypeScript engines, in bytes. They are files in memory. */
export async function imageMemory(varnish: RunningVarnish): Promise<number> {
  const folder = `/proc/${await workerPid(varnish)}/fd`;
  return readdirSync(folder)
    .map((name) => `${folder}/${name}`)
    .filter(isImage)
    .reduce((sum, file) => sum + statSync(file).size, 0);
}

export type Usage = Record<"megabytes" | "threads" | "descriptors", number>;

export async function usageOf(varnish: RunningVarnish): Promise<Usage> {
  const pid = await workerPid(varnish);
  return {
    megabytes: Math.round((await ownMemory(varnish)) / 2 ** 20),
    threads: readdirSync(`/proc/${pid}/task`).length,
    descriptors: readdirSync(`/proc/${pid}/fd`).length,
  };
}
