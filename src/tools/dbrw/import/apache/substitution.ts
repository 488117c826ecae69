/** What a `RewriteRule` does when it matches. */
import { joinTexts, outlineOf, WHOLE_PATH, type Action, type Part } from "../drafts.ts";
import { groupsOfHost, requireHost } from "../hosts.ts";
import { CannotConvert, internalRewrite, OnlyScheme } from "../outcome.ts";
import type { Conditions } from "./conditions.ts";
import { escapeUri } from "./escaping.ts";
import type { Rule } from "./rule.ts";

export interface Surroundings {
  host: string;
  conditions: Conditions;
  isInFolder: boolean;
  /** The value of `RewriteBase`. */
  base?: string;
}

const ORIGIN = /^(?:https?|ftp|wss?):\/\/([^/?]*)/i;

function valueOf(reference: string, { host, conditions }: Surroundings): Part {
  if (/^%\d/.test(reference)) {
    const tests = conditions.hostGroups?.filter(({ isNegated }) => !isNegated);
    if (!tests) {
      throw new CannotConvert(
        `Apache reads ${reference} as a group of a condition, and only those of the host convert; write \\% and the flag NE for a percent sign`,
      );
    }
    const groups = tests.map((test) => groupsOfHost(test, requireHost(host, reference)));
    return groups.find(Boolean)?.[Number(reference[1])] ?? "";
  }
  if (reference === "%{REQUEST_URI}") return WHOLE_PATH;
  if (/^%\{(?:HTTP_HOST|SERVER_NAME)\}$/.test(reference)) return requireHost(host, reference);
  throw new CannotConvert(`the target has ${reference}, which the table cannot fill in`);
}

function expand(text: string, rule: Rule, surroundings: Surroundings): Part[] {
  const items = text.matchAll(/\$(\d)|(%\d|[%$]\{[^}]*\})|\\?(.)/gsu);
  const parts = [...items].map(([, group, reference, character = ""]) => {
    if (group) return rule.isNegated ? "" : Number(group);
    return reference ? valueOf(reference, surroundings) : character;
  });
  return joinTexts(parts);
}

/** Puts the base before a relative target. */
function fromRoot(parts: Part[], rule: Rule, { isInFolder, base }: Surroundings): Part[] {
  const outline = outlineOf(parts);
  if (/^(?:\/\/|[^/?]*:\/\/)/.test(outline)) {
    throw new CannotConvert("the target must begin with one /, http:// or https://");
  }
  if (parts[0] === WHOLE_PATH || outline.startsWith("/")) return parts;
  // The table leaves exactly one slash at the start of a path.
  if (!isInFolder) return joinTexts(["/", ...parts]);
  if (base === undefined) {
    throw new CannotConvert(
      "without RewriteBase, Apache puts the folder on disk before this target; begin it with /",
    );
  }
  const beginsAsPathDoes = parts[0] === 1 && /^\^?\(/.test(rule.pattern);
  if (typeof parts[0] === "number" && base !== "/" && !beginsAsPathDoes) {
    throw new CannotConvert("the target begins with a group, which may or may not begin with /");
  }
  return joinTexts([base.replace(/\/?$/, "/"), ...parts]);
}

/** Escapes all but the origin, and the first `?`. */
function escaped(parts: readonly Part[]): Part[] {
  let hasQuery = false;
  return parts.map((part, index) => {
    if (typeof part !== "string") return part;
    const origin = (index === 0 && ORIGIN.exec(part)?.[0]) || "";
    const mark = hasQuery ? -1 : part.indexOf("?");
    if (mark < 0) return origin + escapeUri(part.slice(origin.length));
    hasQuery = true;
    return `${origin}${escapeUri(part.slice(origin.length, mark))}?${escapeUri(part.slice(mark + 1))}`;
  });
}

export function actionOf(rule: Rule, surroundings: Surroundings): Action {
  const { status, flags, problem } = rule;
  if (problem) throw problem;
  if (status && status >= 400) return { kind: "refuse", status };
  if (rule.substitution === "-") {
    if (status) throw new CannotConvert("a redirect needs a target, and - is none");
    return { kind: "exempt" };
  }

  if (/^https:\/\/%\{HTTP_HOST\}%\{REQUEST_URI\}$/.test(rule.substitution)) throw new OnlyScheme();
  const text = rule.substitution
    // Control panels write a backslash before each of these.
    .replace(/(\\\\)|\\([:/._-])/g, "$1$2")
    .replace(/^%\{REQUEST_SCHEME\}:\/\/%\{HTTP_HOST\}(?=\/|%\{REQUEST_URI\})/, "")
    .replace(/[?&]%\{QUERY_STRING\}$/, "");
  const appends = flags.has("QSA") || rule.substitution.endsWith("%{QUERY_STRING}");
  const keepsQuery = !flags.has("QSD") && (appends || !text.includes("?"));
  if (!status && !ORIGIN.test(text)) throw internalRewrite();

  const withoutEnd = text.replace(/^([^?]*)\\?\?$|(\?.*)&$/, "$1$2").replace(/\\$/, "");
  const parts = expand(withoutEnd, rule, surroundings);
  const authority = ORIGIN.exec(outlineOf(parts))?.[1];
  // Without R, Apache removes its own name from a target, and does not redirect.
  if (!status && authority?.toLowerCase() === surroundings.host) throw internalRewrite();
  if (/^(?:mailto|news):/i.test(text)) throw new CannotConvert("the target is not a web address");
  const target = authority === undefined ? fromRoot(parts, rule, surroundings) : parts;
  return {
    kind: "redirect",
    status: status ?? 302,
    target: flags.has("NE") ? target : escaped(target),
    keepsQuery,
  };
}
