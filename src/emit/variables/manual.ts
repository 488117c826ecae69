/** The table in docs/sdk/variables.md. */
import { useOf, type Use, type Variable } from "../../model/variables.ts";
import { lines } from "../c-text.ts";
import { NOTICE } from "./facts.ts";

const SECTION = /<!-- prettier-ignore-start -->[^]*<!-- prettier-ignore-end -->/;

/** The subroutines for one use, with any condition that applies only to this use. */
function cell(variable: Variable, { places, syntax, since }: Use): string {
  if (places.length === 0) return "";
  const ownSyntax = syntax === variable.syntax ? "" : ` (VCL ${syntax})`;
  const ownRelease = since === variable.since ? "" : ` (since ${since})`;
  return places.map((place) => place.replace("vcl_", "")).join(", ") + ownSyntax + ownRelease;
}

function initialText({ initial, type, name }: Variable): string {
  if (initial === undefined) return type === "TIME" && name !== "now" ? "same as `now`" : "";
  if (initial.startsWith("=")) return `same as \`${initial.slice(1)}\``;
  return type === "BLOB" ? `${initial.length} zero bytes` : `\`${initial || '""'}\``;
}

function row(variable: Variable): string {
  const { name, type, since, until, syntax } = variable;
  const needs = [since && `since ${since}`, until && `before ${until}`, syntax && `VCL ${syntax}`];
  const cells = [
    `\`${name}\``,
    type,
    cell(variable, useOf(variable, "read")),
    cell(variable, useOf(variable, "write")),
    cell(variable, useOf(variable, "unset")),
    needs.filter(Boolean).join(", "),
    initialText(variable),
  ];
  return `| ${cells.join(" | ")} |`;
}

/** Returns the page with a newly generated table. */
export function emitVariableManual(variables: readonly Variable[], page: string): string {
  const table = lines(
    "<!-- prettier-ignore-start -->",
    `<!-- ${NOTICE} -->\n`,
    "| Variable | Type | Get in | Set in | Unset in | Only with | Default in Node |",
    "| --- | --- | --- | --- | --- | --- | --- |",
    ...variables.map(row),
    "\n<!-- prettier-ignore-end -->",
  );
  return page.replace(SECTION, () => table);
}
