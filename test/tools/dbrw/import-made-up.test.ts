/** Configurations that are made up from a seed, against the real Apache and nginx. */
import fc from "fast-check";
import { expect, test } from "vitest";
import { importRedirects } from "../../../src/tools/dbrw/import/import.ts";
import { scratch, write } from "../../support/project.ts";
import { compare, startApache, startNginx } from "./oracles.ts";

const SITES = 120;
const SEED = Number(process.env.VMODKIT_SEED ?? 27);
const { raw } = String;
const PATHS =
  "/ /a /a/ /A /ab /a/b /a/b/c /a/x.css /b /b/a /b/x.css /c /c/a%2Bb /c/d /x.css /file.png".split(
    " ",
  );
const QUERIES = ["", "?q=1"];

const one = (text) => fc.constantFrom(...text.split(" "));
const joined = (separator, ...parts) =>
  fc
    .tuple(...parts.map((part) => (typeof part === "string" ? fc.constant(part) : part)))
    .map((all) => all.join(separator));
const some = (item, maxLength, minLength = 0) =>
  fc.array(item, { minLength, maxLength }).map((all) => all.join("\n"));
const weighted = (...pairs) =>
  fc.oneof(...pairs.map(([weight, arbitrary]) => ({ weight, arbitrary })));

const PATTERN = raw`^/a$ ^/a/(.*) ^/a ^/(a|b)/(.+)$ ^/b/? \.css$ ^/c/(.*)$ ^/[ab]$ ^/a/b ^/(.*)/$ ^/file`;

function apacheRules(isFolder) {
  const pattern = one(isFolder ? PATTERN.replaceAll("^/", "^") : PATTERN);
  const condition = weighted(
    [4, joined(" ", "RewriteCond %{REQUEST_URI}", one(raw`!^/a/b ^/a !\.css$ ^/b`))],
    [2, joined(" ", "RewriteCond %{HTTP_HOST}", one(raw`^www\. !^www\.`))],
    [2, joined(" ", "RewriteCond %{QUERY_STRING}", one("^$ ^q=1$ q="))],
    [
      1,
      fc.constantFrom(
        "RewriteCond %{HTTP_COOKIE} ^$",
        "RewriteCond %{HTTP_COOKIE} x",
        "RewriteCond %{REQUEST_FILENAME} !-f",
      ),
    ],
  );
  const action = fc.constantFrom(
    "/z/1 [R=301,L]",
    "/z/2/$1 [R,L]",
    "/z/3? [R=307,L,NC]",
    "/z/4?y=2 [R,QSA,L]",
    "http://o.test/$1 [L]",
    "/z/5 [R,QSD,END]",
    "- [L]",
    "- [F]",
    "- [G]",
    "/z/6 [L]",
    "/z/7 [R,L,E=A:b]",
    "- [S=1]",
    "- [C]",
    "- [E=A:b]",
    "/z/8 [R]",
  );
  const rewrite = joined("\n", some(condition, 2), joined(" ", "RewriteRule", pattern, action));
  const redirect = fc.oneof(
    joined(" ", one("Redirect RedirectPermanent"), one("/a /a/ /a/b /b /c/"), "/z/r/"),
    joined(" ", "RedirectMatch 303", one(PATTERN), "/z/m/$1"),
    joined(" ", "Redirect gone", one("/b /a/b")),
  );
  return some(weighted([3, rewrite], [1, redirect]), 5).map(
    (text) => `RewriteEngine On\n${text}\n`,
  );
}

function nginxRules() {
  const target = one(
    "/z/1 /z/2$uri http://o.test$request_uri /z/3$is_args$args /z/4?n=$request_uri /z/5/$1 http://$host/z/6",
  );
  const answer = weighted(
    [3, joined(" ", "return", one("301 302"), target, ";")],
    [1, joined(" ", "return", one("403 410"), ";")],
    [
      4,
      joined(
        " ",
        "rewrite",
        one(PATTERN),
        one("/z/7 /z/8/$1 /z/9? /z/10?y=2"),
        one("permanent redirect permanent last"),
        ";",
      ),
    ],
    [1, fc.constantFrom('set $args "";', "break;", "set $a b;")],
  );
  const condition = fc.constantFrom(
    raw`$host ~ ^(www)\.`,
    "$uri ~ ^/a/(.*)",
    "$uri != /a",
    raw`$request_uri ~ ^/a(.*)$`,
    "$request_uri !~ q=1",
    '$request_uri = "/b?q=1"',
    '$args = "q=1"',
    '$http_cookie = ""',
    "$cookie_a",
    "!-f $request_filename",
    "$mapped",
  );
  const rule = weighted(
    [3, answer],
    [2, joined("", "if (", condition, ") { ", answer, " }")],
    [1, fc.constant("if ($mapped) { return 308 $mapped; }")],
  );
  const locations = (heads, body) =>
    fc
      .subarray(heads)
      .chain((chosen) =>
        joined(
          "\n",
          ...chosen
            .slice(0, 4)
            .map((head) => joined("", `location ${head} {\n`, body(head), "\n}")),
        ),
      );
  const nested = (head) =>
    /^(\^~ )?\/a\/?$/.test(head)
      ? locations(["= /a/b", "^~ /a/b/", "/a/x", raw`~ \.css$`], () => some(rule, 2))
      : "";
  const heads = [
    "= /a",
    "/a",
    "^~ /a/",
    "/a/b",
    raw`~ ^/(.*)\.css$`,
    "~* ^/a$",
    "^~ /b",
    "/c/",
    "/",
  ];
  const all = fc
    .shuffledSubarray(heads)
    .chain((order) => locations(order, (head) => joined("\n", some(rule, 2), nested(head))));
  return joined("\n", weighted([2, fc.constant("")], [1, some(rule, 2)]), all);
}

/** The table gives the server's answer. It may give none instead if the import has a report. */
async function expectNoWidening(server, sites) {
  const folder = scratch();
  const counts = { answered: 0, whole: 0 };
  for (const { files, options, host, text } of sites) {
    const { rows, skipped } = await importRedirects(files, options);
    const urls = [host, `www.${host}`].flatMap((name) =>
      PATHS.flatMap((path) => QUERIES.map((query) => `http://${name}${path}${query}`)),
    );
    const { theirs, ours } = await compare(server, rows, urls, folder);
    const wrong = urls.filter(
      (url) => ours[url] !== theirs[url] && (ours[url] !== "no redirect" || skipped.length === 0),
    );
    expect
      .soft(
        wrong.slice(0, 2).map((url) => `${url}: ${ours[url]}, and not ${theirs[url]}`),
        text,
      )
      .toEqual([]);
    counts.answered += urls.filter((url) => ours[url] !== "no redirect").length;
    counts.whole += Number(skipped.length === 0 && rows.length > 0);
  }
  expect(counts.answered).toBeGreaterThan(5 * SITES);
  expect(counts.whole).toBeGreaterThan(SITES / 20);
}

test("Apache", async () => {
  const folder = scratch();
  const made = fc.sample(fc.tuple(apacheRules(false), apacheRules(true), fc.nat(2)), {
    numRuns: SITES,
    seed: SEED,
  });
  const sites = made.map(([outer, inner, kind], n) => {
    const [host, root] = [`s${n}.test`, `${folder}/www/${n}`];
    const conf = `<VirtualHost *>\nServerName ${host}\nServerAlias www.${host}\nDocumentRoot "${root}"\n${kind === 1 ? "" : outer}</VirtualHost>\n`;
    write(folder, {
      [`${n}.site`]: conf,
      [`www/${n}/.htaccess`]: kind === 0 ? "" : inner,
      [`www/${n}/file.png`]: "",
    });
    const options = { root, hosts: [host, `www.${host}`] };
    return {
      files: [`${folder}/${n}.site`, `${root}/.htaccess`],
      options,
      host,
      text: `${conf}.htaccess:\n${kind === 0 ? "" : inner}`,
    };
  });
  await using server = await startApache(folder, "Include *.site");
  await expectNoWidening(server, sites);
});

test("nginx", async () => {
  const folder = scratch({ "www/file.png": "" });
  const map = 'map $uri $mapped { /ab /z/m1; /a/b ""; ~^/c/(.*) /z/m2/$1; }\n';
  const sites = fc.sample(nginxRules(), { numRuns: SITES, seed: SEED }).map((rules, n) => {
    const host = `s${n}.test`;
    const text = `server { include listen.conf; server_name ${host} www.${host};\n${rules}\n}\n`;
    write(folder, { [`${n}.site`]: text, "map.conf": map });
    return {
      files: [...(text.includes("$mapped") ? [`${folder}/map.conf`] : []), `${folder}/${n}.site`],
      options: { format: "nginx", hosts: [host] },
      host,
      text,
    };
  });
  await using server = await startNginx(folder, "include map.conf; include *.site;");
  await expectNoWidening(server, sites);
});
