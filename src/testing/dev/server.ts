/** The varnishd that `dev` keeps up to date. A new VCL is loaded before the old one is let go. */
import path from "node:path";
import { VclError, VmodkitError } from "../../model/errors.ts";
import { run } from "../../system/programs.ts";
import { readText } from "../../system/text.ts";
import { VARNISH } from "../../varnish/names.ts";
import { startSubject, type RunningVarnish } from "../varnishd/start-varnish.ts";
import type { Subject } from "../subject.ts";
import { missingImports } from "../varnishd/vcl-text.ts";

export interface DevServer {
  /** Returns where it serves. */
  serve(subject: Subject, vclFile: string | undefined): Promise<string>;
  stop(): Promise<void>;
}

export function ownServer({ port }: { port?: number }): DevServer {
  let varnish: RunningVarnish | undefined;
  let active = "boot";
  return {
    async serve(subject, vclFile) {
      const imports = missingImports(
        "",
        subject.modules.map(({ name }) => name),
      );
      const vcl = vclFile ? readText(vclFile) : `${imports} sub vcl_recv { return (synth(200)); }`;
      if (varnish) {
        const previous = active;
        active = await varnish.use(vcl);
        await varnish.cli(`vcl.discard ${previous}`);
      } else {
        const params = { vcl_path: vclFile ? path.dirname(vclFile) : subject.layout.root };
        varnish = await startSubject(subject, { vcl, port, params });
      }
      return `${varnish.url} (-n ${varnish.name})`;
    },
    stop: async () => varnish?.stop(),
  };
}

/** It discards only the VCLs that it loaded itself, and leaves the last one active. */
export function attachedServer(instance: string): DevServer {
  let active: string | undefined;
  return {
    async serve({ varnish }, vclFile) {
      if (!vclFile) throw new VmodkitError("usage", "name the VCL to load with --vcl FILE");
      const admin = async (...command: string[]): Promise<void> => {
        const { ok, output } = await run([
          path.join(varnish.bindir, VARNISH.admin),
          "-n",
          instance,
          ...command,
        ]);
        if (!ok) throw new VclError(output.trim());
      };
      const name = `vmodkit_dev_${Date.now()}`;
      await admin("vcl.load", name, JSON.stringify(vclFile));
      await admin("vcl.use", name);
      const previous = active;
      active = name;
      if (previous) await admin("vcl.discard", previous);
      return `the instance ${instance}`;
    },
    stop: () => Promise.resolve(),
  };
}
