/** The public API, as docs/api.md describes it. What is exported here stays. */
export { defineVmod, t, type VmodDeclaration } from "./declare/typescript/define.ts";
export { defineConfig, type VmodkitConfig } from "./declare/typescript/define-config.ts";

export { loadVmod, type LoadedVmod, type Vmods } from "./addon/load-vmod.ts";
export type { Task } from "./addon/task.ts";
export { varnishtest } from "./testing/vtc/fragments.ts";
export { startVarnish, type RunningVarnish } from "./testing/varnishd/start-varnish.ts";
export { attachVarnish, type VarnishInstance } from "./addon/instance.ts";
export type { Transaction } from "./addon/log.ts";
export { openBinlog, type BinlogRecord } from "./tools/binlog/open-binlog.ts";

export { addModules, createProject } from "./scaffold/new-project.ts";
export { generate } from "./project/generate.ts";
export { build } from "./build/build.ts";
export { runTests } from "./testing/vtc/suite.ts";
export { dev } from "./testing/dev/dev.ts";
export { vmodPath } from "./project/layout.ts";
export { doctor } from "./build/doctor.ts";
export { inspect } from "./project/inspect.ts";
export { explainPanic } from "./crash/explain-panic.ts";
export type { Crash } from "./crash/crash.ts";
export { migrate } from "./autotools/migrate.ts";
export { listParts } from "./project/parts/list.ts";
export { importParts, updateParts } from "./project/parts/import.ts";
export { testParts } from "./build/part-tests.ts";
export { install, uninstall } from "./release/install.ts";
export { prebuild } from "./release/prebuild.ts";
export { dist } from "./release/dist.ts";
export { distcheck } from "./release/distcheck.ts";
export { changelog } from "./release/changelog.ts";

export { VclError, VmodkitError } from "./model/errors.ts";
export { DeclarationError } from "./model/diagnostics.ts";
export { PartError } from "./project/parts/closure.ts";
