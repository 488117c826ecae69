/** `dbrw compare`. */
import { InvalidArgumentError, type Command } from "commander";
import { canRedraw, drawProgress } from "../../../build/show-progress.ts";
import { note, print, printJson } from "../../../cli/terminal.ts";
import { VmodkitError } from "../../../model/errors.ts";
import { isRedirect } from "../compare/answers.ts";
import { compare, type Difference } from "../compare/compare.ts";
import { listedUrls, madeUpUrls } from "../compare/urls.ts";
import { unitOf } from "../source.ts";
import { hostList, shown, takeSource, withSourceOptions, type SourceFlags } from "./shared.ts";

interface CompareFlags extends SourceFlags {
  server: URL;
  host?: string[];
  urls?: string;
}

function address(text: string): URL {
  const url = URL.canParse(text) ? new URL(text) : undefined;
  if (url && /^https?:$/.test(url.protocol) && url.href === `${url.origin}/`) return url;
  throw new InvalidArgumentError(
    "Give only a scheme, a host and a port, as in http://127.0.0.1:8080.",
  );
}

function progressOf(total: number): (done: number, different: number) => void {
  const period = canRedraw() ? 100 : 5000;
  let shownAt = performance.now();
  return (done, different) => {
    if (performance.now() - shownAt < period) return;
    shownAt = performance.now();
    (canRedraw() ? drawProgress : note)(`${done} of ${total} URLs, ${different} different`);
  };
}

function described({ status, target, error }: Difference["server"]): string {
  if (error !== undefined) return `error: ${error}`;
  if (status === null) return "no redirect";
  return isRedirect(status) ? `${status} ${target ?? ""}` : String(status);
}

async function compareWithServer(file: string | undefined, flags: CompareFlags): Promise<void> {
  const [source, rest] = takeSource(file === undefined ? [] : [file], flags);
  if (rest.length > 0) throw new VmodkitError("usage", "give either one file or --type");
  const hosts = flags.host ?? [flags.server.hostname];
  const listed =
    flags.urls === undefined ? undefined : listedUrls(flags.urls, hosts, flags.encoding);
  if (listed?.unread)
    note(`${flags.urls}: ${listed.unread} lines have no URL, and are passed over`);
  const urls = [...new Set([...(await madeUpUrls(source, hosts)), ...(listed?.urls ?? [])])];

  note(`asking ${flags.server.origin} for ${urls.length} URLs`);
  const differences = await compare(source, flags.server, urls, progressOf(urls.length));
  if (differences.length > 0) process.exitCode = 1;
  if (flags.json) {
    printJson({ ok: differences.length === 0, compared: urls.length, differences });
    return;
  }
  for (const { url, server, table } of differences) {
    const row = table.row === null ? "" : ` (${unitOf(source)} ${table.row})`;
    print(shown(`${url}  server: ${described(server)}  table: ${described(table)}${row}`));
  }
  note(`URLs: ${urls.length}, differences: ${differences.length}`);
}

export function addCompareCommand(program: Command): void {
  withSourceOptions(program.command("compare"))
    .description("List the URLs for which your old server answers otherwise than the table.")
    .argument("[file]", "a CSV file")
    .requiredOption("--server <url>", "the address of the old server; no other is asked", address)
    .option(
      "--host <name>",
      "the host for rows without one (default: that of --server); repeatable",
      hostList,
    )
    .option("--urls <file>", "also ask for the URLs of this list or access log")
    .action(compareWithServer);
}
