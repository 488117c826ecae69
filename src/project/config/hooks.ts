import { AsyncLocalStorage } from "node:async_hooks";
import { messageOf, VmodkitError } from "../../model/errors.ts";
import type { Layout } from "../layout.ts";
import { run } from "../../system/programs.ts";
import type { Hook, HookContext, HookName } from "../../declare/typescript/define-config.ts";
import type { Settings } from "./settings.ts";

export interface HookOptions {
  /** Receives what the hooks' commands print. */
  onHookOutput?: (text: string) => void;
}

/** A hook may run vmodkit on its own project, which must then not run the hooks again. */
const INSIDE = "VMODKIT_HOOK_ROOT";
const running = new AsyncLocalStorage<string>();

async function runHook(
  hook: Hook,
  context: HookContext,
  { onHookOutput }: HookOptions,
): Promise<void> {
  if (typeof hook === "function") {
    await running.run(context.root, () => hook(context));
    return;
  }
  const env = { [INSIDE]: context.root, VMODKIT_VMODS: context.vmods, VMODKIT_FILE: context.file };
  const { ok, output } = await run(["/bin/sh", "-c", hook], {
    cwd: context.root,
    env,
    onOutput: onHookOutput,
  });
  if (!ok) throw new Error(`${hook}\n${onHookOutput ? "" : output}`.trim());
}

/** Runs the hooks of one step. `file` is what the step has made. */
export type RunHook = (name: HookName, file?: string) => Promise<void>;

export function hooksOf(
  { root, vmods }: Layout,
  { hooks }: Settings,
  options: HookOptions,
): RunHook {
  return async (name, file) => {
    if (process.env[INSIDE] === root || running.getStore() === root) return;
    try {
      for (const hook of hooks[name] ?? []) await runHook(hook, { root, vmods, file }, options);
    } catch (cause) {
      throw new VmodkitError("hook", `the hook ${name} failed: ${messageOf(cause)}`, { cause });
    }
  };
}
