import type { Command } from "commander";
import { messageOf } from "../model/errors.ts";
import type { DevEvent } from "../testing/dev/dev.ts";
import { addBuildOptions, buildOutput, portNumber, type BuildFlags } from "./options.ts";
import { interruption } from "./interruption.ts";
import { note, paint, print } from "./terminal.ts";

export function addDevCommand(program: Command): void {
  addBuildOptions(program.command("dev"))
    .description("rebuild after each change, and reload the VCL of a running varnishd")
    .option(
      "--vcl <file>",
      "the VCL to serve (default: dev.vcl, or a VCL that imports the modules)",
    )
    .option("--port <port>", "the loopback port (default: a free port)", portNumber)
    .option("--instance <name>", "start no varnishd, but reload the varnishd that has this -n name")
    .option("--test", "also run the VTC files that each change affects")
    .action(async (_: unknown, command: Command) => {
      const flags = command.optsWithGlobals<BuildFlags>();
      const { dev } = await import("../testing/dev/dev.ts");
      const { REPORTERS } = await import("../testing/vtc/reporters.ts");
      const { describeCrash } = await import("../crash/crash.ts");
      const onEvent = (event: DevEvent): void => {
        if (event.kind === "failed")
          note(`${paint(process.stderr, "red", "failed:")} ${messageOf(event.error)}`);
        else if (event.kind === "tested") print(REPORTERS.text(event.suite));
        else print(`serving ${event.changed.join(", ") || "the new VCL"} at ${event.where}`);
      };
      const label = (tag: string): string =>
        paint(process.stderr, tag === "VCL_Log" ? "dim" : "red", `${tag}:`);
      await dev({
        ...flags,
        ...buildOutput(flags),
        signal: interruption(),
        onEvent,
        onWarnings: (text) => note(text.trimEnd()),
        onRecord: ({ tag, text }) => note(`${label(tag)} ${text}`),
        onSaid: (line) => note(`${paint(process.stderr, "dim", "stderr:")} ${line}`),
        onCrash: (crash) => note(describeCrash("varnishd", crash)),
      });
    });
}
