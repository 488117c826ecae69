/** Builds modules for Node. It needs no Varnish. */
import path from "node:path";
import { emitNodeAdapter } from "../../emit/node-adapter.ts";
import { writeIfChanged } from "../../system/files.ts";
import { packagePath } from "../../system/package.ts";
import type { Host } from "./host.ts";

const FOLDER = packagePath("native/hosts/node");

export function nodeHost(): Host {
  return {
    fingerprint: "node",
    inputs: [],
    units: [
      { name: "host", sources: [path.join(FOLDER, "forward.c")], includes: [FOLDER], flags: [] },
    ],
    flags: [],
    includes: [FOLDER],
    providedSymbols: () => [],
    glue(vmod, folder) {
      const adapter = path.join(folder, "adapter.c");
      writeIfChanged(adapter, emitNodeAdapter(vmod));
      return Promise.resolve({ sources: [adapter], objects: ["host"], exported: "vmk_node_link" });
    },
  };
}
