/** The tools and the range of Varnish releases that a project asks for. */
import { environmentError, failed, passed, type Check } from "../../system/checks.ts";
import { findProgram, run } from "../../system/programs.ts";
import {
  surveyVarnish,
  type Installation,
  type VarnishOptions,
} from "../../varnish/installation.ts";
import type { Settings } from "./settings.ts";
import { isOlder } from "../../system/versions.ts";

async function checkTool([name, least]: [string, string]): Promise<Check> {
  const program = findProgram(name);
  const fix = `install ${name}${least === "0" ? "" : ` ${least} or later`}`;
  if (program === undefined)
    return failed(name, `the project needs ${name}, which is not on PATH`, fix);
  if (least === "0") return passed(name, program);
  for (const flag of ["--version", "-V", "version"]) {
    const { ok, output } = await run([program, flag]);
    const version = (/\d+(?:\.\d+)+/.exec(output) ?? (ok ? /\d+/.exec(output) : null))?.[0];
    if (version === undefined) continue;
    return isOlder(version, least)
      ? failed(name, `the project needs ${name} ${least}, and ${program} is ${version}`, fix)
      : passed(name, version);
  }
  return failed(name, `${program} does not tell its version`, 'ask for any version, with "*"');
}

function releaseOf({ version }: Installation): string {
  return `${version.major}.${version.minor}.${version.patch}`;
}

export async function checkRequirements(
  { tools, varnish: { min } }: Settings,
  varnish?: Installation,
): Promise<Check[]> {
  const checks = await Promise.all(Object.entries(tools).map(checkTool));
  if (!varnish || min === undefined || !isOlder(releaseOf(varnish), min)) return checks;
  const detail = `the project needs Varnish ${min} or later, and this is ${varnish.version.text}`;
  return [
    ...checks,
    failed(
      "Varnish release",
      detail,
      "upgrade it, or name another with --varnish-prefix or VMODKIT_VARNISH_PREFIX",
    ),
  ];
}

/** Throws one error with all that is lacking. Without `options`, Varnish is not looked at. */
export async function requireMet(settings: Settings, options?: VarnishOptions): Promise<void> {
  const survey =
    options && settings.varnish.min !== undefined ? await surveyVarnish(options) : undefined;
  const checks = [
    ...(survey?.checks ?? []),
    ...(await checkRequirements(settings, survey?.installation)),
  ];
  if (checks.some(({ ok }) => !ok)) throw environmentError(checks);
}

export function releaseWarnings({ varnish: { max } }: Settings, varnish?: Installation): string[] {
  if (!varnish || max === undefined || !isOlder(`${max}.999.999`, releaseOf(varnish))) return [];
  return [
    `warning: ${varnish.names.product} ${varnish.version.text} is newer than ${max}, the last that this project supports`,
  ];
}
