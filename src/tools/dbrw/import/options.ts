/** What `dbrw import` can be told. */

export const FORMATS = [
  "apache",
  "htaccess",
  "nginx",
  "netlify",
  "pages",
  "vercel",
  "wordpress",
  "cloudflare",
  "csv",
] as const;
export type Format = (typeof FORMATS)[number];

export interface ImportOptions {
  /** By default, each file shows its own format. */
  format?: Format;
  /** The names of the site, in lower case, for rules that are in no virtual host. */
  hosts?: string[];
  /** Apache's document root. */
  root?: string;
  /** Only the sections for this port are converted. */
  port?: number;
  /** Convert a rule even if an earlier rule, which is left out, may take its URLs. */
  keepShadowed?: boolean;
  /** Of all the files. The default is UTF-8. */
  encoding?: string;
}
