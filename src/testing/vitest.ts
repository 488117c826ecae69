/** The entry point `vmodkit/vitest`. */
export { vmodkit, vmodkit as default, type PluginOptions } from "./vitest/plugin.ts";
