/** What `return`, `rewrite` and `break` answer. */
import { joinTexts, WHOLE_PATH, type Action, type Part } from "../drafts.ts";
import { groupsOfHost, requireHost } from "../hosts.ts";
import { CannotConvert, internalRewrite, OnlyScheme, type Site } from "../outcome.ts";
import { captures, itemsOf } from "../regex.ts";
import { mainTestOf, selectBy, type Selection } from "./selection.ts";
import type { Statement } from "./statements.ts";

export interface Answer {
  /** Undefined if the answer is neither a redirect nor an error. */
  status?: number;
  /** Only a redirect has one. It still has its variables. */
  target?: string;
  isRewrite?: boolean;
  appendsQuery?: boolean;
  selection?: Partial<Selection>;
  /** Why no row can give this answer. */
  problem?: CannotConvert;
}

/** What the statements before this one have set. */
export interface Surroundings {
  site: Site;
  /** From `set`. The value is undefined if it is not the same for all requests. */
  variables: Map<string, string | undefined>;
  /** The statuses that `error_page` turns into something else. */
  changedStatuses: ReadonlySet<number>;
}

export const VARIABLE = /\$(\d|[a-z_]\w*|\{\w+\})/gi;
export const nameOf = (variable: string): string => variable.replace(/[${}]/g, "");

const isWholeUrl = (text: string): boolean => /^(?:https?:\/\/|\$scheme)/.test(text);
const refused = (message: string): Answer => ({ problem: new CannotConvert(message) });

function readReturn(words: readonly string[]): Answer {
  const [code = "", target, ...more] = isWholeUrl(words[0] ?? "") ? ["302", ...words] : words;
  if (!/^\d{3}$/.test(code) || more.length > 0) return refused("expected a status and a target");
  const status = Number(code);
  // 444 tells nginx to close the connection.
  if (status < 300 || status === 444) return {};
  if (status >= 400) return { status };
  const isRedirect = target && [301, 302, 303, 307, 308].includes(status);
  return isRedirect ? { status, target } : refused("nginx sends no Location for this statement");
}

function readRewrite([text = "", target, flag = "", ...more]: readonly string[]): Answer {
  const selection = selectBy("$uri", { text, isPattern: true, ignoresCase: false });
  if (!text || !target || more.length > 0 || !/^(?:|last|break|redirect|permanent)$/.test(flag))
    return { ...refused("expected a pattern, a target and at most one flag"), selection };
  if (flag !== "redirect" && flag !== "permanent" && !isWholeUrl(target))
    return { problem: internalRewrite(), selection };
  return {
    status: flag === "permanent" ? 301 : 302,
    target: target.replace(/\?$/, ""),
    isRewrite: true,
    appendsQuery: !target.endsWith("?"),
    selection,
  };
}

export function readAnswer({ name, words, problem }: Statement): Answer {
  if (name === "break")
    return refused("the table has nothing like break, so no later row takes these requests");
  const answer = name === "return" ? readReturn(words) : readRewrite(words);
  return problem ? { ...answer, ...refused(problem) } : answer;
}

function groupOf(name: string, selection: Selection, host: string): Part | undefined {
  const isNumber = /^\d$/.test(name);
  const main = mainTestOf(selection);
  if (main && (!isNumber || selection.groups === main)) {
    const groups = itemsOf(main.pattern).filter(captures);
    const number = isNumber
      ? Number(name)
      : groups.findIndex((open) => open.endsWith(`<${name}>`) || open.endsWith(`'${name}'`)) + 1;
    if (number >= 1 && number <= groups.length) return number;
  }
  const test = selection.hosts
    .flat()
    .find((each) => (isNumber ? each === selection.groups : each.pattern.includes(`<${name}>`)));
  const found = test && groupsOfHost(test, requireHost(host, `$${name}`));
  if (found && name !== "0") return (isNumber ? found[Number(name)] : found.groups?.[name]) ?? "";
  if (!isNumber) return undefined;
  throw new CannotConvert(`$${name} is not a group of the last pattern that nginx has tried`);
}

function valueOf(name: string, selection: Selection, host: string, site: Site): Part {
  const group = groupOf(name, selection, host);
  if (group !== undefined) return group;
  if (name === "uri" || name === "document_uri") {
    if (selection.urls.length === 0) return WHOLE_PATH;
    throw new CannotConvert("a row that tests $request_uri has no decoded path for $uri");
  }
  if (name === "request_uri") return { variable: "url" };
  if (name === "args" || name === "query_string") return { variable: "query" };
  if (name === "host" || name === "http_host") return requireHost(host, `$${name}`);
  if (name === "server_name") return requireHost((site.twinOf ?? site).hosts[0] ?? "", `$${name}`);
  throw new CannotConvert(`the target has $${name}, which the table cannot fill in`);
}

/** The target with the values of `set`, and whether nginx then adds the client's query string. */
function withSetValues(answer: Answer, { variables }: Surroundings): [string, boolean] {
  const written = (answer.target ?? "").replace(VARIABLE, (each) => {
    const name = /^(?:is_args|query_string)$/.test(nameOf(each)) ? "args" : nameOf(each);
    if (!variables.has(name)) return each;
    const value = variables.get(name);
    if (value === undefined)
      throw new CannotConvert(`the target has $${name}, which set has changed`);
    return nameOf(each) === "is_args" ? value && "?" : value;
  });
  if (!answer.appendsQuery || !variables.has("args")) return [written, !!answer.appendsQuery];
  if (variables.get("args") === "") return [written, false];
  throw new CannotConvert("set has changed $args, which this rule adds to its target");
}

export function actionOf(
  answer: Answer,
  selection: Selection,
  host: string,
  around: Surroundings,
): Action {
  const { status, problem } = answer;
  if (problem) throw problem;
  if (status === undefined) return { kind: "exempt" };
  if (around.changedStatuses.has(status))
    throw new CannotConvert(`error_page changes the answer for the status ${status}`);
  if (answer.target === undefined) return { kind: "refuse", status };

  const [written, appendsQuery] = withSetValues(answer, around);
  if (/^https:\/\/\$(?:http_)?host(?::\d+)?\$request_uri$/.test(written)) throw new OnlyScheme();
  const whole = written
    .replace(/^\$scheme:\/\/\$(?:http_)?host(?=\/|\$(?:request_)?uri)/, "")
    .replace(/^\$scheme:(?=\/\/)/, "");
  let text = whole.replace(
    /^([^?]*)(?:\$is_args|\?)\$(?:args|query_string)$|(\?.*)&\$(?:args|query_string)$/,
    "$1$2",
  );
  // A rewrite decodes its result up to the first ?.
  if (answer.isRewrite) text = text.replace(/^([^?]*)\$\{?request_uri\}?$/, "$1$$uri");
  const target = joinTexts(
    text
      .split(VARIABLE)
      .map((piece, at) => (at % 2 ? valueOf(nameOf(piece), selection, host, around.site) : piece)),
  );
  return { kind: "redirect", status, target, keepsQuery: appendsQuery || text !== whole };
}
