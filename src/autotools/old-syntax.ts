/** Rewrites the text of an old .vcc, stanza by stanza, and leaves its documentation as it is. */

export interface Migrated {
  text: string;
  /** What the C code must change. */
  changes: string[];
}

const KEYWORDS = "Module|Init|Function|Object|Method";
const TOKEN = /"[^"]*"|'[^']*'|\{[^}]*\}|[^\s"'{[\](),=]+|\S/g;

const CHANGES = {
  context:
    "Each function takes VRT_CTX in place of `struct sess *sp`, allocates from ctx->ws, and uses the types VCL_STRING, VCL_INT (64 bits) and their kin.",
  includes:
    'Include "cache/cache.h" and then "vcc_if.h", and not "vrt.h" or "bin/varnishd/cache.h".',
  event: (name: string): string =>
    `${name} was $Init and is now $Event. Write \`int vmod_${name}(VRT_CTX, struct vmod_priv *priv, enum vcl_event_e event)\`, and do its work only if event == VCL_EVENT_LOAD.`,
  strands: (name: string): string =>
    `${name} took a STRING_LIST and now takes STRANDS. Replace its "..." and va_list with \`VCL_STRANDS s\`, and read s->p[0] to s->p[s->n - 1], any of which may be NULL.`,
  priv: "`struct vmod_priv` has no `free` any more. Point its `methods` to a `struct vmod_priv_methods` with a `fini`.",
  header: "A HEADER is one VCL_HEADER, with `where` and `what`, in place of two arguments.",
};

/** Varnish 3 had no `$`, and a comment before a function where today its documentation follows it. */
function fromVarnish3(source: string): string {
  let [comment, hasBegun] = [[] as string[], false];
  const lines = source.split("\n").flatMap((line) => {
    if (hasBegun && line.startsWith("#")) {
      comment.push(line.replace(/^#+\s*/, ""));
      return [];
    }
    if (!new RegExp(`^\\s*(${KEYWORDS})\\s`).test(line))
      return hasBegun && !line.trim() ? [] : line;
    const [, stanza = "", remark = ""] = /^\s*(.*?)(?:\s+#\s*(.*))?$/.exec(line) ?? [];
    const doc = [...comment, remark].join("\n").trim();
    [comment, hasBegun] = [[], true];
    return `\n$${stanza}${doc && `\0${doc.replaceAll("\n", "\x01")}`}`;
  });
  // A prototype may go on below its first line, so the documentation moves only now.
  return `${[...lines, "", ...comment].join("\n")}\n`
    .replace(
      /\0(.*)((?:\n(?!\n).*)*)/g,
      (_, doc: string, rest: string) => `${rest}\n\n${doc.replaceAll("\x01", "\n")}`,
    )
    .replace(/^\n+/, "");
}

/** The name is the one that vmodtool gives the argument in C, so no C code changes. */
function withNames(prototype: string): string {
  let [index, words, end, result] = [0, [] as string[], 0, ""];
  let afterType = 0;
  for (const { 0: token, index: at } of prototype.matchAll(TOKEN)) {
    if (
      index > 0 &&
      [",", ")", "=", "]"].includes(token) &&
      words.length === 1 &&
      !words[0]?.startsWith("PRIV_")
    ) {
      result += `${prototype.slice(end, afterType)} arg${index}`;
      end = afterType;
      words.push("named");
    }
    if (token === "(" || token === ",") [index, words] = [index + 1, []];
    else if (!/^[[\]{=)]/.test(token)) words.push(token);
    afterType = at + token.length;
  }
  return result + prototype.slice(end);
}

function moduleLine(line: string): string {
  const [, name = "", section = "3", summary = ""] =
    /^\$Module\s+(\S+)(?:\s+(\d\w*)\b)?\s*(.*)/.exec(line.trim()) ?? [];
  const quoted = /^(["']).*\1$/.test(summary)
    ? summary
    : `"${(summary || `The ${name} module`).replaceAll('"', "'")}"`;
  return `$Module ${name} ${section} ${quoted}`;
}

export function modernize(source: string): Migrated {
  const isVarnish3 = !/^\$Module\b/m.test(source) && /^[ \t]*Module\s/m.test(source);
  const changes = new Set(isVarnish3 ? [CHANGES.context, CHANGES.includes] : []);
  const isOld = isVarnish3 || /^\$Init\b|\bSTRING_LIST\b/m.test(source);
  const stanza =
    /^\$(?:(?:Function|Object|Method)\b[^(\n]*\((?:"[^"]*"|[^)"$])*\)|(?:Module|Init)\b).*(\n(?=.))?/gm;
  const text = (isVarnish3 ? fromVarnish3(source) : source).replace(
    stanza,
    (all, runsOn?: string) => {
      const [head, gap] = [all.trimEnd(), runsOn ? "\n\n" : ""];
      if (head.startsWith("$Module")) return moduleLine(head) + gap;
      if (head.startsWith("$Init")) {
        // Today's vmodtool puts the prefix before the name.
        const name = head
          .slice("$Init".length)
          .trim()
          .replace(/^vmod_/, "");
        changes.add(CHANGES.event(name));
        return `$Event ${name}${gap}`;
      }
      const name = /([\w.]+)\s*\(/.exec(head)?.[1] ?? "";
      if (/\bSTRING_LIST\b/.test(head)) changes.add(CHANGES.strands(name));
      if (isOld && /\bPRIV_/.test(head)) changes.add(CHANGES.priv);
      if (isVarnish3 && /\bHEADER\b/.test(head)) changes.add(CHANGES.header);
      const current = head.replace(/"[^"]*"|\bSTRING_LIST\b/g, (word) =>
        word.startsWith('"') ? word : "STRANDS",
      );
      return (
        withNames(
          current
            .replace(/\n(?=\S)/g, "\n    ")
            .replace(/\(\s*VOID\s*\)/, "()")
            .replace(/;$/, ""),
        ) + gap
      );
    },
  );
  return { text: `${text.trimEnd()}\n`, changes: [...changes] };
}
