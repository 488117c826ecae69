/** Conditions that tell HTTP from HTTPS. */
import { asRegExp } from "./regex.ts";
import type { Guard } from "./source.ts";

/** What a variable of Apache or nginx is for a request with HTTPS. */
const WITH_HTTPS = new Map([
  ["https", "on"],
  ["x_forwarded_ssl", "on"],
  ["front_end_https", "on"],
  ["scheme", "https"],
  ["request_scheme", "https"],
  ["x_forwarded_proto", "https"],
  ["x_forwarded_scheme", "https"],
  ["cloudfront_forwarded_proto", "https"],
  ["server_port", "443"],
  ["x_forwarded_port", "443"],
  ["ssl_protocol", "TLSv1.3"],
  ["cf_visitor", '{"scheme":"https"}'],
]);

/** Whether no request with HTTPS passes the test. */
export function isOnlyForHttp(
  variable: string,
  { pattern, ignoresCase = false, isNegated = false }: Guard,
): boolean {
  const name = variable
    .toLowerCase()
    .replace(/[$%{}]/g, "")
    .replace(/^(?:http[:_]|env:)/, "");
  const value = WITH_HTTPS.get(name.replaceAll("-", "_"));
  return value !== undefined && asRegExp(pattern, ignoresCase)?.test(value) === isNegated;
}
