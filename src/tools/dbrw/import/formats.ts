/** Finds out which program a file is for. */
import type { ConfigFiles } from "./includes.ts";

export const FORMATS = ["apache", "htaccess", "nginx", "csv"] as const;
export type Format = (typeof FORMATS)[number];

const APACHE =
  /^[ \t]*(?:<(?:VirtualHost|IfModule|Directory|Location)\b|(?:Redirect(?:Match|Permanent|Temp)?|Rewrite(?:Rule|Cond|Engine|Base)|ServerName|DocumentRoot|Options|Include(?:Optional)?)[ \t]+[^;,\s][^;\n]*$)/im;
const NGINX =
  /^[ \t]*(?:(?:http|server|events)\s*\{|(?:map|location|if)[ \t(][^\n]*\s*\{|(?:rewrite|return|include)[ \t][^\n]*;|["']?[/~][^\s;]*[ \t]+[^\s;]+[ \t]*;[ \t]*(?:#.*)?$)/m;

/** "apache" stands for both of Apache's forms. */
export function formatOf(file: string, files: ConfigFiles): Format {
  if (/\.[ct]sv$/i.test(file)) return "csv";
  if (file.endsWith(".htaccess")) return "apache";
  const text = files.text(file);
  if (NGINX.test(text)) return "nginx";
  const hasApacheTarget = /^[ \t]*(?:Redirect\w*|RewriteRule) +\S+ +\S/im.test(text);
  return APACHE.test(text) || hasApacheTarget || file.endsWith(".conf") ? "apache" : "csv";
}
