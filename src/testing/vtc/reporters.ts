/** A suite's result as text, in each format. */
import { shownPath } from "../../system/files.ts";
import type { TestResult } from "./run-file.ts";
import { printable, printableJson } from "../../system/printable.ts";
import type { SuiteResult } from "./suite.ts";

/** Where, what, the lines around it, and where the rest is. */
export function describeFailure({ file, failure, log }: TestResult): string {
  const place = shownPath(file) + (failure?.line ? `:${failure.line}` : "");
  const context = failure?.context.map((line) => `    ${line}`) ?? [];
  const lines = [`${place}: ${failure?.message ?? ""}`, ...context];
  return printable([...lines, ...(log ? [`  whole log: ${shownPath(log)}`] : [])].join("\n"));
}

export function label({ name, title }: TestResult): string {
  return printable(title ? `${name}: ${title}` : name);
}

function text({ passed, failed, skipped, tests }: SuiteResult): string {
  const failures = tests.filter((test) => test.status === "failed").map(describeFailure);
  const summary = `${passed} passed, ${failed} failed${skipped > 0 ? `, ${skipped} skipped` : ""}`;
  return [...failures, summary].join("\n\n");
}

function tap({ tests }: SuiteResult): string {
  const points = tests.map((test, index) => {
    const point = `${index + 1} - ${label(test).replace(/[\\#]/g, "\\$&")}`;
    if (test.status !== "failed") return `ok ${point}${test.status === "skipped" ? " # SKIP" : ""}`;
    // JSON is YAML too.
    const fields = Object.entries({ ...test.failure, log: test.log }).filter(([, value]) => value);
    const yaml = fields.map(([key, value]) => `  ${key}: ${JSON.stringify(value)}`);
    return [`not ok ${point}`, "  ---", ...yaml, "  ..."].join("\n");
  });
  return ["TAP version 13", `1..${tests.length}`, ...points].join("\n");
}

function xml(value: string): string {
  const entities: Record<string, string> = { "&": "amp", "<": "lt", ">": "gt", '"': "quot" };
  return printable(value).replace(/[&<>"]/g, (char) => `&${entities[char] ?? ""};`);
}

function junitCase(test: TestResult): string {
  const start = `    <testcase classname="${xml(test.name)}" name="${xml(label(test))}" time="${test.seconds.toFixed(3)}"`;
  if (test.status === "passed") return `${start}/>`;
  const inner = test.failure
    ? `<failure message="${xml(test.failure.message)}">${xml(describeFailure(test))}</failure>`
    : "<skipped/>";
  return `${start}>\n      ${inner}\n    </testcase>`;
}

function junit({ failed, skipped, seconds, tests }: SuiteResult): string {
  const totals = `tests="${tests.length}" failures="${failed}" time="${seconds.toFixed(3)}"`;
  return `<?xml version="1.0" encoding="UTF-8"?>
<testsuites ${totals}>
  <testsuite name="vtc" ${totals} errors="0" skipped="${skipped}">
${tests.map(junitCase).join("\n")}
  </testsuite>
</testsuites>`;
}

function json(suite: SuiteResult): string {
  return printableJson(suite);
}

export const REPORTERS = { text, junit, tap, json };
