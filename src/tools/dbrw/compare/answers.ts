/** When the answers of a server and of a table are the same. */

export interface Answer {
  /** Null if the table has no answer. */
  status: number | null;
  target: string | null;
}

/** These mean the same whether or not they are encoded, or no URL may have them unencoded. */
const ENCODED_OR_NOT = /[\w.~ "<>\\^`{|}[\]-]/;

/**
 * One spelling for a `Location`. A server makes a path absolute with its own scheme and port, which
 * are not those that the client has used, so these do not count on the same host.
 */
function plainLocation(url: string, target: string, ignoresOrigin: boolean): string {
  if (!URL.canParse(target, url)) return target;
  const location = new URL(target, url);
  const isHere = ignoresOrigin && location.hostname === new URL(url).hostname;
  const text = isHere ? location.href.slice(location.origin.length) : location.href;
  const plain = text.replace(/%[\da-f]{2}/gi, (escape) => {
    const character = String.fromCharCode(parseInt(escape.slice(1), 16));
    return ENCODED_OR_NOT.test(character) ? character : escape.toUpperCase();
  });
  return plain.replace(/\?$/, "");
}

export const isRedirect = (status: number | null): boolean =>
  status !== null && status >= 300 && status < 400 && status !== 304;

/** A server has many answers that come from no rule, such as 403 for a folder without an index. */
function isFromRule(url: string, status: number | null): boolean {
  const isFolder = new URL(url).pathname.endsWith("/");
  return isRedirect(status) || status === 410 || status === 451 || (status === 403 && !isFolder);
}

export function areSame(url: string, server: Answer, table: Answer): boolean {
  if (table.status === null) return !isFromRule(url, server.status);
  if (server.status !== table.status) return false;
  if (!isRedirect(table.status)) return true;
  const isRelative = !URL.canParse(table.target ?? "");
  const [theirs, ours] = [server, table].map(({ target }) => {
    // As in //other.test/a, which takes the scheme of the request.
    const text = table.target?.startsWith("//") ? target?.replace(/^https?:/, "") : target;
    return plainLocation(url, text ?? "", isRelative);
  });
  return theirs === ours;
}
