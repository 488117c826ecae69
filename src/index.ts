/** The public API. What is exported here stays. */
export { defineVmod, t, type VmodDeclaration } from "./declare/define.ts";
export { VclError, VmodkitError, type ErrorCode } from "./model/errors.ts";
export { DeclarationError, type Diagnostic } from "./model/diagnostics.ts";

export { openBinlog, type BinlogOptions, type BinlogRecord } from "./binlog/open-binlog.ts";
export { build, type BuildOptions, type BuildResult } from "./build/build.ts";
export { doctor, type Diagnosis } from "./build/doctor.ts";
export { generate, type GenerateOptions } from "./project/generate.ts";
export { inspect, type VmodDescription } from "./project/inspect.ts";
export { vmodPath } from "./project/layout.ts";
export {
  addModules,
  createProject,
  type AddOptions,
  type NewOptions,
} from "./scaffold/new-project.ts";
export { defineConfig, type VmodkitConfig } from "./config/define.ts";
export { migrate } from "./migrate/migrate.ts";
export { PartError } from "./parts/closure.ts";
export { importParts, listParts, updateParts, type PartsOptions } from "./parts/import.ts";
export { testParts } from "./build/part-tests.ts";
export { changelog } from "./release/changelog.ts";
export { dist, distcheck, type DistOptions } from "./release/dist.ts";
export { install, uninstall, type InstallOptions } from "./release/install.ts";
export { prebuild, type PrebuildOptions } from "./release/prebuild.ts";
export type { FilterOptions, FilterStream } from "./bridge/filter.ts";
export { attachVarnish, type AttachOptions, type VarnishInstance } from "./bridge/instance.ts";
export { loadVmod, type LoadedVmod, type LoadOptions, type Vmods } from "./bridge/load-vmod.ts";
export type { LogOptions, LogRecord, Transaction } from "./bridge/log.ts";
export type { Task, TaskOptions } from "./bridge/task.ts";
export { dev, type DevEvent, type DevOptions } from "./testing/dev.ts";
export { varnishtest, type Fragments } from "./testing/fragments.ts";
export { startVarnish, type RunningVarnish, type StartOptions } from "./testing/start-varnish.ts";
export type { TestResult } from "./testing/run-vtc.ts";
export { runTests, type SuiteResult, type TestOptions } from "./testing/suite.ts";
