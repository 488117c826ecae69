/** `vercel.json`. Vercel's own library makes the patterns and the targets. */
import { getTransformedRoutes } from "@vercel/routing-utils";
import { convert, EXEMPT } from "../convert.ts";
import { withGroups, type Action } from "../drafts.ts";
import { hostsFor } from "../hosts.ts";
import type { ConfigFiles } from "../includes.ts";
import type { ImportOptions } from "../options.ts";
import { CannotConvert, type Line, type Outcome, type Site } from "../outcome.ts";
import { wholeTextsOf } from "../regex.ts";
import { decodePath, encodeLetters, exactly, type Match } from "../source.ts";
import { fieldsOf, lineFinder, listOf, parsed, textOf, type Fields } from "./documents.ts";

/** Vercel refuses the whole file if one rule is wrong. */
function routesOf(config: Fields, line: Line, outcome: Outcome): Fields[] {
  // The library compares two releases of its parser, and prints where they differ.
  const { error: print } = console;
  Object.assign(console, { error: () => undefined });
  try {
    const { routes, error } = getTransformedRoutes(config);
    if (error) outcome.stop(line, error.message.replace(/ at index 0|\.$/g, ""));
    return listOf(routes);
  } catch {
    outcome.stop(line, "a redirect needs a source and a destination");
    return [];
  } finally {
    Object.assign(console, { error: print });
  }
}

function actionOf({ status, headers }: Fields): Action {
  if (typeof status !== "number") return EXEMPT;
  const location = textOf(fieldsOf(headers).Location);
  if (/\$[A-Za-z_]/.test(location))
    throw new CannotConvert(
      "the target has a value from a condition, which the table cannot fill in",
    );
  return { kind: "redirect", status, target: withGroups(location), keepsQuery: true };
}

function addRoute(line: Line, route: Fields, site: Site, outcome: Outcome): void {
  const conditions = listOf(route.has);
  const ofHost = conditions.filter(
    ({ type, value }) => type === "host" && typeof value === "string",
  );
  const raw: Match = { pattern: encodeLetters(textOf(route.src)), sees: "raw" };
  convert(
    line,
    {
      site,
      hosts: () =>
        hostsFor(
          ofHost.map(({ value }) => [{ pattern: `^(?:${textOf(value)})$` }]),
          site.hosts,
        ),
      reach: () => raw,
      matches(action) {
        if (conditions.length > ofHost.length || listOf(route.missing).length > 0)
          throw new CannotConvert(
            "it has a condition that is not for the host, which the table cannot test",
          );
        const hasGroups = action.kind === "redirect" && action.target.length > 1;
        const paths = hasGroups ? undefined : wholeTextsOf(raw.pattern);
        return paths?.map((exact) => ({ pattern: exactly(decodePath(exact)), exact })) ?? [raw];
      },
      action: () => actionOf(route),
    },
    outcome,
  );
}

export function convertVercel(
  names: readonly string[],
  { hosts = [] }: ImportOptions,
  files: ConfigFiles,
  outcome: Outcome,
): Site[] {
  const site = { hosts };
  for (const file of names) {
    const text = files.text(file);
    const config = parsed(file, outcome, () => JSON.parse(text));
    const lineOf = (key: string): Line => lineFinder(file, text, new RegExp(`"${key}"\\s*:`))();
    for (const key of ["routes", "bulkRedirectsPath"].filter((each) => each in config))
      outcome.skip(
        lineOf(key),
        `${key} is not converted; write its rules as redirects, or import its CSV file`,
      );

    const { cleanUrls, trailingSlash } = config;
    const line = lineOf("(?:cleanUrls|trailingSlash)");
    for (const route of routesOf({ cleanUrls, trailingSlash }, line, outcome))
      addRoute(line, route, site, outcome);
    const nextLine = lineFinder(file, text, /"source"\s*:/, text.indexOf('"redirects"'));
    for (const redirect of listOf(config.redirects)) {
      const own = nextLine();
      for (const route of routesOf({ redirects: [redirect] }, own, outcome))
        addRoute(own, route, site, outcome);
    }
  }
  return [];
}
