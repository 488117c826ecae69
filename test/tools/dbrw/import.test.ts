import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { importRedirects } from "../../../src/tools/dbrw/import/import.ts";
import { csvLines, SQL_TYPES, sqlLines } from "../../../src/tools/dbrw/import/print.ts";
import { readRows } from "../../../src/tools/dbrw/inspect.ts";
import { csvSource } from "../../../src/tools/dbrw/source.ts";
import { useDatabase } from "../../support/databases.ts";
import { runDbrw } from "../../support/dbrw-command.ts";
import { scratch, write } from "../../support/project.ts";
import { sqlite3 } from "../../support/sqlite.ts";

const { raw } = String;
const cellsOf = ({ host, source, target, flags }) => [host, source, target, flags];
const dbrw = (cwd, ...args) => runDbrw(cwd, "import", ...args);

/** The rows, and then the lines that were not converted. Only the first file is named. */
async function convert(files, options) {
  const folder = scratch(files);
  const { rows, skipped } = await importRedirects([`${folder}/${Object.keys(files)[0]}`], {
    root: ".htaccess" in files || options?.format ? folder : undefined,
    ...options,
  });
  return [
    ...rows.map((row) => cellsOf(row).join(" ").trim()),
    ...skipped.map(({ line, reason }) => `${line}: ${reason}`),
  ];
}

test.each([
  ["RewriteRule ^a$ /index.php [L]", /internal rewrite/],
  ["RewriteRule ^a$ http://backend.test/ [P]", /internal rewrite/],
  ["RewriteCond %{HTTP_HOST} =a.test\nRewriteRule ^a$ http://a.test/b [L]", /^3: .*internal/],
  ["RewriteCond %{HTTP_ACCEPT} html\nRewriteRule ^a$ /b [R,L]", /^3: .*line 2 tests %{HTTP_ACC/],
  ["RewriteCond %{HTTP_HOST} !^www\\.\nRewriteRule ^a$ /b [R,L]", /--host/],
  ["RewriteCond %{HTTP_HOST} a\\.test$\nRewriteRule ^a$ /b [R,L]", /--host/],
  ["RewriteCond %{HTTP_HOST} =a.test [OR]\nRewriteRule ^a$ /b [R,L]", /last condition has OR/],
  ["RewriteCond %{QUERY_STRING} id=(.*)\nRewriteRule ^a$ /b [R,L]", /query string/],
  ["RewriteCond %{HTTP_HOST} =a.test\nRewriteRule (.*) https://a.test/$1 [R,L]", /only the scheme/],
  ["RewriteCond %{HTTP_HOST} =a.test", /no RewriteRule follows/],
  ["RewriteRule ^a$ /b%20c [R,L]", /reads %2 as a group/],
  ["RewriteRule ^a%20b$ /c [R,L]", /%20 does not match/],
  ["RewriteRule ^/a$ /b [R,L]", /never matches/],
  ["RewriteRule ^a$ b [R,L]", /without RewriteBase/],
  ["RewriteRule ^a$ /b [R=301, L]", /without spaces/],
  ["RewriteRule ^a$ /b [R,CO=a:b:c]", /flag CO=a:b:c/],
  ["RewriteRule ^a$ /%{ENV:B} [R,L]", /%{ENV:B}/],
  ["RewriteRule ^a( /b [R,L]", /pattern is broken/],
  ["RewriteRule ^(.*) https://b.test$1 [R,L]", /host's name/],
  ["RewriteEngine Off\nRewriteRule ^a$ /b [R,L]", /without RewriteEngine On/],
  ["RewriteOptions Inherit", /nothing like this directive/],
  ["ErrorDocument 404 https://b.test/", /nothing like this directive/],
  ["Redirct, /a /b", /not a directive/],
  ["Redirct 301 /typo /x", /^2: unknown directive Redirct; did you mean Redirect\?$/],
  ["<IfModule a>\nrewirterule ^a$ /b [R]\n</IfModule>", /^3: .*did you mean RewriteRule/],
  ["Redirect 301 /a", /expected a status, a path and a target/],
  ["Redirect /a b.html", /must begin with/],
  ["Redirect / https://b.test", /end the target with \//],
  ['<If "%{HTTPS} == on">\nRedirect /a /b\n</If>', /^3: .*section at line 2/],
  ["Include missing.conf", /missing.conf was not found/],
  ["Include .htaccess", /includes itself/],
])("in .htaccess, %j is reported and gives no row", async (text, reason) => {
  const lines = await convert({ ".htaccess": `RewriteEngine On\n${text}` });
  expect(lines).toEqual([expect.stringMatching(reason)]);
});

test.each([
  ["rewrite ^/a$ /b last;", /internal rewrite/],
  ["map $uri $to { /a /b; }\nserver { if ($to) { rewrite ^ $to last; } }", /^2: .*internal/],
  ["map $uri $to { /a /b; }\nserver { try_files $to =404; }", /^1: .*internal/],
  ["if ($http_user_agent ~ bot) {\nreturn 301 /b;\n}", /^2: .*\$http_user_agent/],
  ["if (-f $request_filename) { return 301 /b; }", /condition at line 1/],
  ["rewrite ^/a$ /$cookie_b permanent;", /\$cookie_b/],
  ["server { server_name a.test; return 301 https://$host$request_uri; }", /only the scheme/],
  ["server { retrun 301 /b; }", /^1: unknown directive retrun; did you mean return\?$/],
  ["location @b { return 301 /b; }", /named location/],
  ["location ~ ^/(a) { if ($uri ~ x) { } return 301 /$1; }", /not a group/],
  ["error_page 404 = @app;\nlocation /a { return 404; }", /^2: error_page changes/],
  ["error_page 404 =301 /home;", /depends on an error/],
  ["include /no/such/folder/*.conf;", /was not found/],
  ["if ($scheme = http) { return 301 https://a.test/; }", /only the scheme/],
  ["server {\nrewrite ^/a$ /b permanent\n}", /^2: .*no ; at its end/],
  ['rewrite "^/a$ /b permanent;', /quote/],
])("in nginx's file, %j is reported and gives no row", async (text, reason) => {
  expect(await convert({ "a.conf": text }, { format: "nginx" })).toEqual([
    expect.stringMatching(reason),
  ]);
});

test.each([
  [
    "a rule without L, whose result a later rule gets",
    "RewriteRule ^a$ /b [R]\nRewriteRule (.*)c$ /d [R,L]",
    ["^/(.*)c$ /d R=302,regex,perl", expect.stringMatching(/^1: the rule at line 2 may change/)],
  ],
  [
    "rules that C or S controls",
    "RewriteRule ^a - [S=1]\nRewriteRule ^b$ /c [R,L]\nRewriteRule ^d$ /e [R,L]",
    ["/d /e R=302", expect.stringMatching(/^1: /), expect.stringMatching(/^2: the flag C or S/)],
  ],
  [
    "an exception that is only for RewriteRule",
    "RewriteRule ^a/ - [L]\nRedirect /a/b /c",
    ["^/a/b(/.*)?$ /c$1 R=302,regex,perl"],
  ],
  [
    "an exception that would also stop a Redirect",
    "RewriteRule ^a/ - [L]\nRewriteRule ^a/b$ /c [R,L]\nRedirectMatch ^/a/d$ /e",
    [
      "/a/d /e R=302",
      expect.stringMatching(/^1: .*would also stop .*:3$/),
      expect.stringMatching(/^2: .*:1 is left out/),
    ],
  ],
  [
    "one host on two ports",
    `<VirtualHost *:80>\nServerName a.test\nRedirect gone /a\nRedirect gone /b\n</VirtualHost>
    <VirtualHost *:443>\nServerName a.test\nRedirect gone /b\n</VirtualHost>`,
    ["a.test ^/b(/.*)?$ - R=410,regex,perl", expect.stringMatching(/^3: a.test has other rules/)],
  ],
  [
    "a <Directory>",
    "DocumentRoot /www\n<Directory /www/a>\nRewriteRule ^b$ /c [R,L]\n</Directory>",
    ["/a/b /c R=302"],
  ],
  [
    "directives that only look like ours",
    "ServerPath /a\nServerAdmin a@b.test\nServerRoot /a\nRedirectMatch ^/a$ /b",
    ["/a /b R=302"],
  ],
  [
    "an alias that is redirected as a whole",
    `<VirtualHost *>\nServerName www.a.test\nServerAlias a.test\nRewriteEngine On
    RewriteCond %{HTTP_HOST} =a.test\nRewriteRule ^/(.*)$ https://www.a.test/$1 [R=301,L]
    RedirectMatch ^/a$ /b
    RewriteCond %{HTTP_HOST} =a.test\nRewriteRule ^/useless$ /c [R,L]\n</VirtualHost>`,
    [
      "a.test ^/(.*)$ https://www.a.test/$1 R=301,regex,perl",
      "a.test /useless /c R=302",
      "www.a.test /a /b R=302",
    ],
  ],
  ["a RewriteBase", "RewriteBase /a/\nRewriteRule ^b$ c [R,L]", ["/a/b /a/c R=302"]],
  ["a map by itself", "map $request_uri $to {\n/a /b;\n}", ["/a? /b R=301,NC"]],
  [
    "the entries of a map",
    "/a /b;\n~^/c /d;",
    ["/a /b R=301,NC,QSD", "^/c /d R=301,regex,perl,QSD"],
  ],
  ["a spreadsheet", "Old;New;Code\n/a;/b;302\n/c;;", ["/a /b R=302", "3: there is no target"]],
  ["a pattern like a formula", "RedirectMatch =a /b", ["[=]a /b R=302,regex,perl"]],
])("a file of any name with %s", async (_, text, expected) => {
  expect(await convert({ rules: text })).toEqual(expected);
});

test("a .htaccess without RewriteEngine has no rewrite rules", async () => {
  expect(await convert({ ".htaccess": "RewriteRule ^a$ /b [R,L]" })).toEqual([
    "1: Apache does not use this rule without RewriteEngine On",
  ]);
});

test("included files are read in their place", async () => {
  const files = {
    "a.conf": "<VirtualHost *>\nServerName a.test\nInclude more/*.conf\n</VirtualHost>",
    "more/2.conf": "RedirectMatch ^/c$ /d",
    "more/1.conf": "RedirectMatch ^/a$ /b",
  };
  expect(await convert(files)).toEqual(["a.test /a /b R=302", "a.test /c /d R=302"]);
});

test.each([
  ["a BOM and CRLF", (text) => `\ufeff${text.replaceAll("\n", "\r\n")}`],
  ["UTF-16", (text) => Buffer.from(`\ufeff${text}`, "utf16le"), "utf-16"],
  ["Latin-1", (text) => Buffer.from(text, "latin1"), "windows-1252"],
])("a file with %s is read like a clean one", async (_, save, encoding) => {
  const apache = await convert({ "my rules": save("RedirectMatch ^/é$ \\\n/b\n") }, { encoding });
  const nginx = await convert({ "my rules": save("rewrite ^/é$\n/b redirect;\n") }, { encoding });
  expect([apache, nginx]).toEqual([["/é /b R=302"], ["/é /b R=302"]]);
});

test.each([
  ["a.conf", "\nRedirectMatch ^/a$ /\x80", /a\.conf:2: /],
  ["a.csv", "from,to\n/a,/\x80", /a\.csv: line 2 /],
])(
  "%s needs --encoding if it is not UTF-8, and then 0x80 is the euro",
  async (name, text, place) => {
    const folder = scratch({ [name]: Buffer.from(text, "latin1") });
    const refused = await dbrw(folder, name);
    expect([refused.status, refused.stdout]).toEqual([1, ""]);
    expect(refused.stderr).toMatch(place);
    expect(refused.stderr).toMatch(/save it as UTF-8.*--encoding windows-1252/);
    const { stdout } = await dbrw(folder, "--encoding", "windows-1252", name);
    expect(decodeURI(stdout)).toContain(",/a,/€,");
  },
);

test("any text gives good rows or reasons, and each is for a line of the file", async () => {
  const words = raw`RewriteRule RewriteCond Redirect RedirectMatch rewrite return location map if
    <IfModule> </IfModule> %{HTTP_HOST} %{REQUEST_URI} $uri $a ($a) ^/a(.*) ^ ( [ ! ~ = - /b/$1 /é,'
    https://a.test 301 permanent; [R,L] [OR] { } ; " \ #`.split(/\s+/);
  const line = fc.array(fc.constantFrom(...words), { maxLength: 4 }).map((all) => all.join(" "));
  const rule = fc.tuple(fc.constantFrom(...words.slice(0, 9)), line).map((all) => all.join(" "));
  const format = fc.constantFrom("apache", "htaccess", "nginx");
  const folder = scratch();
  const property = fc.asyncProperty(fc.array(rule), format, async (lines, format) => {
    write(folder, { rules: lines.join("\n") });
    const { rows, skipped } = await importRedirects([`${folder}/rules`], { format });
    for (const each of [...rows, ...skipped]) expect(each.line).toBeLessThanOrEqual(lines.length);
    if (rows.length === 0) return;
    write(folder, { "rows.csv": [...csvLines(rows)].join("\n") });
    const read = await readRows(csvSource(`${folder}/rows.csv`));
    expect(read.map((row) => row.problem ?? cellsOf(row))).toEqual(rows.map(cellsOf));
  });
  await fc.assert(property, { numRuns: 300 });
});

describe.each(SQL_TYPES)("the statements for %s", (type) => {
  const database = useDatabase(type);
  test("store each text as it is, after the rows that are there", async () => {
    const rows = [raw`^/a\d\'); DROP TABLE redirects; --`, "/😀é'\"", "/z"].map((source) => ({
      host: "",
      source,
      target: "/b",
      flags: "regex",
    }));
    const script = [...sqlLines(rows.slice(0, 2), type), ...sqlLines(rows.slice(2), type)].join(
      "\n",
    );
    let { params } = database;
    if (type === "sqlite") sqlite3(/'(.*)'/.exec(params)[1], script);
    if (type === "mysql") await database.server.admin(`USE app; ${script}`);
    if (type === "pgsql") {
      await database.server.admin(`${script} GRANT SELECT ON redirects TO app`);
      params = params.replace("database=app", "database=postgres");
    }
    expect((await readRows({ type, params })).map(cellsOf)).toEqual(rows.map(cellsOf));
  });
});

test("the command prints rows, names the other lines, and exits with 1", async () => {
  const folder = scratch({
    "www/blog/.htaccess": raw`RewriteEngine On
      RewriteCond %{HTTP_HOST} !^www\.
      RewriteRule ^(.*)$ https://www.%{HTTP_HOST}/blog/$1 [R=301,L]
      RewriteRule . index.php [L]`,
    "more.csv": "from,to\n/a,/b\n",
  });
  const flags = ["--root", "www", "--host", "A.test", "--host", "www.a.test"];
  const { status, stdout, stderr } = await dbrw(folder, ...flags, "www/blog/.htaccess", "more.csv");
  expect(stdout).toBe(
    `host,source,target,flags
a.test,^/blog/(.*)$,https://www.a.test/blog/$1,"R=301,regex,perl"
a.test,/a,/b,
www.a.test,/a,/b,
`,
  );
  expect(stderr).toMatch(/^www\/blog\/.htaccess:4: this is an internal rewrite.*\n$/);
  expect(status).toBe(1);

  const json = await dbrw(folder, "--json", "more.csv");
  expect([json.status, JSON.parse(json.stdout)]).toEqual([
    0,
    {
      ok: true,
      rows: [{ file: "more.csv", line: 2, host: "", source: "/a", target: "/b", flags: "" }],
      skipped: [],
    },
  ]);
  expect((await dbrw(folder, "--sql", "sqlite", "more.csv")).stdout).toContain(
    "'', '/a', '/b', ''",
  );
  expect((await dbrw(folder, "--sql", "oracle", "more.csv")).status).toBe(2);
});
