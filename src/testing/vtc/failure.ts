/** Finds the cause in varnishtest's log. */
import { crashDetails, type Crash } from "../../crash/crash.ts";
import { withoutDialect } from "./keywords.ts";

export interface Failure {
  /** The failed expectation, or whatever else ended the test. */
  message: string;
  /** The line of the VTC file, where it can be told. */
  line?: number;
  /** The few log lines that explain it. */
  context: string[];
}

const LINES_BEFORE = 6;
const MOST_LINES = 30;

/** `**   c1    === expect ...`: a level, an actor and its text. */
function parseLine(line: string): { actor: string; text: string } {
  const [, actor = "", text = ""] = /^[*-]{1,4} +(\S+) +(.*)$/.exec(line) ?? [];
  return { actor, text };
}

/** The answer to the last CLI command, which holds the VCL compiler's message. */
function lastCliAnswer(before: readonly string[], actor: string): string[] {
  const own = before.map(parseLine).filter((line) => line.actor === actor);
  const start = own.findLastIndex(({ text }) => /^CLI RX +\d+/.test(text));
  if (start < 0 || /^CLI RX +200/.test(own[start]?.text ?? "")) return [];
  const answer = own.slice(start).filter(({ text }) => text.startsWith("CLI RX|"));
  return answer.map(({ text }) => text.slice("CLI RX|".length)).filter((text) => text.trim());
}

/** What varnishd itself complained of. Its log is read late, so this may follow the failure. */
function daemonComplaints(lines: readonly string[]): string[] {
  const complaint =
    / vsl\|\s+\d+ (?:VCL_Error|Error|FetchError) |(?:debug|RX)\|.*(?:Error:|Assert error|Panic at|Wrong turn|Condition\(|died signal|Sanitizer|runtime error)/;
  return lines.filter((line) => complaint.test(line)).map((line) => line.replace(/ {2,}/g, " "));
}

function textsOf(lines: readonly string[], actor: string): string[] {
  return lines.map(parseLine).flatMap((line) => (line.actor === actor ? line.text : []));
}

function lastHttp1Headers(texts: readonly string[]): string[] {
  const start = texts.findLastIndex((text) => /^=== rx(req|resp)(?!body)/.test(text));
  return texts.slice(start + 1).flatMap((text) => /^rxhdr\|(.*?)(?:\\r)?$/.exec(text)?.[1] || []);
}

function lastHttp2Headers(texts: readonly string[], stream: string): string[] {
  let headers: string[] = [];
  let isOwnFrame = false;
  for (const text of texts) {
    if (text.startsWith("rx: ")) isOwnFrame = text.startsWith(`rx: stream: ${stream},`);
    if (!isOwnFrame) continue;
    if (/^rx: .* type: HEADERS/.test(text)) headers = [];
    const header = /^header\[ *\d+\]: (.*)/.exec(text)?.[1];
    if (header) headers.push(header);
  }
  return headers;
}

/** The head of the message that a failed `expect` looked at, unless it was about the body. */
function expectedHeaders(before: readonly string[], actor: string, failure: string): string[] {
  if (!/^EXPECT (req|resp)\.(?!body)/.test(failure)) return [];
  // `c1.3` is a stream of HTTP/2, whose frames are logged by the connection `c1`.
  const [, connection, stream] = /^(.+)\.(\d+)$/.exec(actor) ?? [];
  if (connection && stream) return lastHttp2Headers(textsOf(before, connection), stream);
  return lastHttp1Headers(textsOf(before, actor));
}

/** What the first varnishd whose cache process died has printed. */
export function outputOfCrashed(log: string): string {
  const lines = log.split("\n").map(parseLine);
  const printed = lines.filter(({ text }) => text.startsWith("debug|"));
  const crashed = printed.find(({ text }) => /Child \(\d+\) (died|Panic at)/.test(text));
  return printed
    .filter(({ actor }) => actor === crashed?.actor)
    .map(({ text }) => text.slice("debug|".length).replace(/\\(["\\])/g, "$1"))
    .join("\n");
}

/** The crash is the cause, and what the test noticed is only its effect. */
export function withCrash({ message, line }: Failure, crash: Crash): Failure {
  const context = [...crashDetails(crash), `The test then failed with: ${message}`];
  return { message: `varnishd crashed: ${crash.cause}`, line, context };
}

/** A staged copy has a path in place of this macro, so only the text before it can be compared. */
function lineWithTestdir(source: string, shown: string): number | undefined {
  const numbers = source.split("\n").flatMap((line, index) => {
    const [before = "", after] = withoutDialect(line.trimStart()).split("${testdir}");
    return after !== undefined && shown.startsWith(`${before}/`) ? [index + 1] : [];
  });
  return numbers.length === 1 ? numbers[0] : undefined;
}

/** The log shows each command as it starts. Its nth showing is its nth line in the file. */
function sourceLine(source: string, before: readonly string[], actor: string): number | undefined {
  const commands = before.map(parseLine).filter(({ text }) => text.startsWith("=== "));
  const own = commands.findLast((line) => line.actor === actor) ?? commands.at(-1);
  if (!own) return undefined;
  const nth = commands.filter(({ text }) => text === own.text).length;
  const start = withoutDialect(own.text.slice("=== ".length).replace(/\.\.\.$/, ""));
  const isCut = own.text.endsWith("...");
  const numbers = source.split("\n").flatMap((line, index) => {
    const text = withoutDialect(line.trimStart());
    return (isCut ? text.startsWith(start) : text.trimEnd() === start.trimEnd()) ? [index + 1] : [];
  });
  if (numbers.length === 0) return lineWithTestdir(source, start);
  return numbers.length === 1 ? numbers[0] : numbers[nth - 1];
}

export function namesFailure(log: string): boolean {
  return /^----/m.test(log);
}

export function explainLog(log: string, source: string): Failure {
  const lines = log.split("\n").filter((line) => line.trim() && !/^\*+ +dT /.test(line));
  const at = lines.findIndex(namesFailure);
  if (at < 0) {
    const context = [...daemonComplaints(lines), ...lines.slice(-LINES_BEFORE - 1, -1)];
    return {
      message: lines.at(-1) ?? "varnishtest said nothing",
      context: context.slice(-MOST_LINES),
    };
  }

  const { actor, text } = parseLine(lines[at] ?? "");
  const before = lines.slice(0, at);
  const answer = lastCliAnswer(before, actor);
  const own = before.filter((line) => parseLine(line).actor === actor);
  const headers = expectedHeaders(before, actor, text);
  const recent = headers.length > 0 ? headers : own.slice(-LINES_BEFORE);
  const context = answer.length > 0 ? answer : [...recent, ...daemonComplaints(lines)];
  return {
    message: `${actor}: ${text}`,
    line: sourceLine(source, before, actor),
    context: [...new Set(context)].slice(0, MOST_LINES + headers.length),
  };
}
