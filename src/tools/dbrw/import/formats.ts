/** Finds out which program a file is for. */
import path from "node:path";
import { VmodkitError } from "../../../model/errors.ts";
import type { ConfigFiles } from "./includes.ts";
import type { Format } from "./options.ts";

const APACHE =
  /^[ \t]*(?:<(?:VirtualHost|IfModule|Directory|Location)\b|(?:Redirect(?:Match|Permanent|Temp)?|Rewrite(?:Rule|Cond|Engine|Base)|ServerName|DocumentRoot|Options|Include(?:Optional)?)[ \t]+[^;,\s][^;\n]*$)/im;
const NGINX =
  /^[ \t]*(?:(?:http|server|events)\s*\{|(?:map|location|if)[ \t(][^\n]*\s*\{|(?:rewrite|return|include)[ \t][^\n]*;|["']?[/~][^\s;]*[ \t]+[^\s;]+[ \t]*;[ \t]*(?:#.*)?$)/m;

const VCL = /^[ \t]*(?:vcl[ \t]+4\.\d[ \t]*;|sub[ \t]+vcl_\w+\s*\{)/m;
const WORDPRESS_COLUMNS = [/\bsource\b/i, /\btarget\b/i, /\bregex\b/i, /\bcode\b/i, /\bhits\b/i];
/** A list has no header, and its sources need no scheme. */
const CLOUDFLARE = [
  /^"?(?:[\w-]+\.)+[a-z][\w-]*(?:\/[^,;\t|"]*)?"?\s*[,;\t|]\s*"?https?:/i,
  /^(?:"?https?:[^,;\t|]*[,;\t|]\s*){2}"?30\d/i,
  /preserve[ _]query[ _]string|subpath[ _]matching/i,
];
const NETLIFY =
  /^(?:\/|https?:\/\/)[^\s,;|]*(?:[ \t]+\w+=\S*)*[ \t]+(?:\/|https?:\/\/)[^\s;]*(?:[ \t]+\d{3}!?(?:[ \t].*)?|[ \t]+#.*)?[ \t]*$/;

function refuse(file: string, what: string): never {
  throw new VmodkitError(
    "usage",
    `${file} is ${what}, which cannot be imported; write its redirects as CSV`,
  );
}

function formatOfJson(file: string, text: string): Format {
  if (path.basename(file) === "firebase.json" || /"hosting"\s*:/.test(text))
    refuse(file, "Firebase's firebase.json");
  if (/"action_(?:code|type)"\s*:/.test(text)) return "wordpress";
  if (
    /vercel/i.test(path.basename(file)) ||
    /"(?:redirects|cleanUrls|trailingSlash|routes)"\s*:/.test(text)
  )
    return "vercel";
  return refuse(file, "JSON of an unknown kind");
}

/** "apache" stands for both of Apache's forms. */
export function formatOf(file: string, files: ConfigFiles): Format {
  const name = path.basename(file).toLowerCase();
  if (name.endsWith(".htaccess")) return "apache";
  if (name === "_redirects" || name.endsWith(".toml")) return "netlify";
  const isTable = /\.[ct]sv$/.test(name);
  const text = isTable ? files.startOf(file) : files.text(file);
  if (name.endsWith(".vcl") || VCL.test(text)) refuse(file, "VCL");
  if (name.endsWith(".json") || /^\s*\{\s*["}]/.test(text)) return formatOfJson(file, text);
  if (/^\[\[redirects\]\]/m.test(text)) return "netlify";

  const lines = text
    .slice(0, 1 << 16)
    .split("\n")
    .map((line) => line.trim())
    .filter((line) => /^[^#]/.test(line));
  const isWordPressHeader = (line: string) => WORDPRESS_COLUMNS.every((name) => name.test(line));
  if (lines.slice(0, 10).some(isWordPressHeader)) return "wordpress";
  const first = lines.find((line) => /[^,;\t|][,;\t|]+\s*[^,;\t|]/.test(line)) ?? "";
  if (CLOUDFLARE.some((start) => start.test(first))) return "cloudflare";
  if (isTable) return "csv";
  if (NGINX.test(text)) return "nginx";
  const hasApacheTarget = /^[ \t]*(?:Redirect\w*|RewriteRule) +\S+ +\S/im.test(text);
  if (APACHE.test(text) || hasApacheTarget || name.endsWith(".conf")) return "apache";
  // Two URLs with a tab between them are a spreadsheet too.
  const [line = ""] = lines;
  return NETLIFY.test(line) && (line.includes(" ") || line.split("\t").length > 2)
    ? "netlify"
    : "csv";
}
