/** What goes wrong meanwhile. Each fault ends by itself, and leaves things whole. */
import { setTimeout as sleep } from "node:timers/promises";
import type { RunningVarnish } from "../../src/index.ts";

import type { DatabaseServer } from "../databases.ts";
import type { Disk } from "./disk.ts";
import { keyOf, type Origin } from "./origin.ts";
import { ask } from "./probes.ts";

export interface Scene {
  varnish: RunningVarnish;
  vcl: string;
  origin: Origin;
  disk: Disk;
  servers: DatabaseServer[];
}

/** The faults of one series take turns. The series run side by side. */
export type Series = Record<string, () => Promise<void>>;

async function order({ url }: RunningVarnish, headers: Record<string, string>): Promise<void> {
  if (!(await ask(url, headers))) throw new Error(`${headers.do ?? ""} was refused`);
}

export async function rotateKeys({ varnish, origin }: Scene): Promise<void> {
  const next = origin.generation + 1;
  for (const id of [`origin-${next}`, "client"])
    await order(varnish, { do: "set-key", id, key: keyOf(next).toString("hex") });
  origin.generation = next;
  if (next > 3) await order(varnish, { do: "delete-key", id: `origin-${next - 3}` });
}

function varnishFaults({ varnish, vcl, disk }: Scene, first: string): Series {
  let active = first;
  return {
    async reload() {
      const old = active;
      active = await varnish.use(vcl);
      await varnish.cli(`vcl.discard ${old}`);
    },
    async "full disk"() {
      const dropped = varnish.stats()["BINLOG.dropped"];
      await disk.setFull(true);
      // The log first uses up what it had reserved.
      for (let wait = 0; wait < 300 && varnish.stats()["BINLOG.dropped"] === dropped; wait++)
        await sleep(100);
      await disk.setFull(false);
    },
  };
}

function serverFaults(server: DatabaseServer): Series {
  return {
    async [`${server.type} freeze`]() {
      server.signal("SIGSTOP");
      await sleep(2000 + Math.random() * 2000);
      server.signal("SIGCONT");
    },
    async [`${server.type} restart`]() {
      await server.stop();
      await server.start();
    },
  };
}

/** `first` is the name of the active VCL. */
export function faultsOf(scene: Scene, first: string): Series[] {
  const { varnish, origin, servers } = scene;
  const others: Series = {
    "key rotation": () => rotateKeys(scene),
    async "cut responses"() {
      origin.isCutting = true;
      await sleep(1500);
      origin.isCutting = false;
    },
    "flush and sync": () => order(varnish, { do: "flush" }),
  };
  return [varnishFaults(scene, first), ...servers.map(serverFaults), others];
}
