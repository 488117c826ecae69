/** The public API, as docs/api.md describes it. What is exported here stays. */
export { defineVmod, t, type VmodDeclaration } from "./declare/define.ts";
export { defineConfig, type VmodkitConfig } from "./declare/define-config.ts";

export { loadVmod, type LoadedVmod, type Vmods } from "./bridge/load-vmod.ts";
export type { Task } from "./bridge/task.ts";
export { varnishtest } from "./testing/fragments.ts";
export { startVarnish, type RunningVarnish } from "./testing/start-varnish.ts";
export { attachVarnish, type VarnishInstance } from "./bridge/instance.ts";
export type { Transaction } from "./bridge/log.ts";
export { openBinlog, type BinlogRecord } from "./binlog/open-binlog.ts";

export { addModules, createProject } from "./scaffold/new-project.ts";
export { generate } from "./project/generate.ts";
export { build } from "./supply/build-project.ts";
export { runTests } from "./testing/suite.ts";
export { dev } from "./testing/dev.ts";
export { vmodPath } from "./layout/layout.ts";
export { doctor } from "./build/doctor.ts";
export { inspect } from "./project/inspect.ts";
export { migrate } from "./migrate/migrate.ts";
export { listParts } from "./parts/list.ts";
export { importParts, updateParts } from "./parts/import.ts";
export { testParts } from "./build/part-tests.ts";
export { install, uninstall } from "./release/install.ts";
export { prebuild } from "./release/prebuild.ts";
export { dist } from "./release/dist.ts";
export { distcheck } from "./release/distcheck.ts";
export { changelog } from "./release/changelog.ts";

export { VclError, VmodkitError } from "./model/errors.ts";
export { DeclarationError } from "./model/diagnostics.ts";
export { PartError } from "./parts/closure.ts";
