/** What `return` and `rewrite` answer. */
import { joinTexts, WHOLE_PATH, type Action, type Part } from "../drafts.ts";
import { requireHost } from "../hosts.ts";
import { CannotConvert, internalRewrite, type Site } from "../outcome.ts";
import { captures, itemsOf } from "../regex.ts";
import { pathTest, type Selection } from "./selection.ts";
import type { Statement } from "./statements.ts";

export interface Answer {
  /** Undefined if the answer is neither a redirect nor an error. */
  status?: number;
  /** Only a redirect has one. It still has its variables. */
  target?: string;
  appendsQuery?: boolean;
  selection?: Partial<Selection>;
}

export const VARIABLE = /\$(\d|[a-z_]\w*|\{\w+\})/gi;
export const nameOf = (variable: string): string => variable.replace(/[${}]/g, "");

const isWholeUrl = (text: string): boolean => /^(?:https?:\/\/|\$scheme)/.test(text);

function readReturn(words: readonly string[]): Answer {
  const [code = "", target, ...more] = isWholeUrl(words[0] ?? "") ? ["302", ...words] : words;
  if (!/^\d{3}$/.test(code) || more.length > 0) {
    throw new CannotConvert("expected a status and a target");
  }
  const status = Number(code);
  // 444 tells nginx to close the connection.
  if (status < 300 || status === 444) return {};
  if (status >= 400) return { status };
  if (!target || ![301, 302, 303, 307, 308].includes(status)) {
    throw new CannotConvert("nginx sends no Location for this statement");
  }
  return { status, target };
}

function readRewrite([text, target, flag = "", ...more]: readonly string[]): Answer {
  if (!text || !target || more.length > 0 || !/^(?:|last|break|redirect|permanent)$/.test(flag)) {
    throw new CannotConvert("expected a pattern, a target and at most one flag");
  }
  if (flag !== "redirect" && flag !== "permanent" && !isWholeUrl(target)) throw internalRewrite();
  return {
    status: flag === "permanent" ? 301 : 302,
    target: target.replace(/\?$/, ""),
    appendsQuery: !target.endsWith("?"),
    selection: { paths: [pathTest({ text, isPattern: true, ignoresCase: false })] },
  };
}

export function readAnswer({ name, words }: Statement): Answer {
  return name === "return" ? readReturn(words) : readRewrite(words);
}

function valueOf(name: string, { paths }: Selection, host: string, site: Site): Part {
  const groups = itemsOf(paths.at(-1)?.pattern ?? "").filter(captures);
  const group = /^\d$/.test(name)
    ? Number(name)
    : groups.findIndex((open) => open.endsWith(`<${name}>`) || open.endsWith(`'${name}'`)) + 1;
  if (group >= 1 && group <= groups.length) return group;
  if (name === "uri" || name === "document_uri") return WHOLE_PATH;
  if (name === "host" || name === "http_host") return requireHost(host, `$${name}`);
  if (name === "server_name") return requireHost(site.hosts[0] ?? "", `$${name}`);
  throw new CannotConvert(`the target has $${name}, which the table cannot fill in`);
}

export function actionOf(answer: Answer, selection: Selection, host: string, site: Site): Action {
  const { status, target: written } = answer;
  if (status === undefined) return { kind: "exempt" };
  if (written === undefined) return { kind: "refuse", status };

  const whole = written
    .replace(/^\$scheme:\/\/\$(?:http_)?host(?=\/|\$(?:request_)?uri)/, "")
    .replace(/^\$scheme:(?=\/\/)/, "");
  const text = whole
    .replace(/(?:\$is_args|[?&])\$(?:args|query_string)$/, "")
    .replace(/\$\{?request_uri\}?$/, "$uri");
  const pieces = text.split(VARIABLE);
  const target = joinTexts(
    pieces.map((piece, at) => (at % 2 ? valueOf(nameOf(piece), selection, host, site) : piece)),
  );

  const { groupWithQuery } = selection;
  const hasQueryGroup = groupWithQuery !== undefined && target.includes(groupWithQuery);
  if (hasQueryGroup && target.indexOf(groupWithQuery) !== target.length - 1) {
    throw new CannotConvert(
      `$${groupWithQuery} holds the query string too, and is not at the end of the target; use $uri`,
    );
  }
  const keepsQuery = !!answer.appendsQuery || text !== whole || hasQueryGroup;
  return { kind: "redirect", status, target, keepsQuery };
}
