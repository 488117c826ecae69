/** An import never widens a rule, and never empties a table. */
import { expect, test } from "vitest";
import { runDbrw } from "../../support/dbrw-command.ts";
import { scratch } from "../../support/project.ts";
import { sqlite3 } from "../../support/sqlite.ts";
import { imported } from "./support.ts";

const { raw } = String;
const htaccess = (text, options) =>
  imported({ "my.htaccess": `RewriteEngine On\n${text}` }, { hosts: ["a.test"], ...options });
const nginx = (text, options) => imported({ "a.conf": text }, options);
const server = (text) => `server { listen 80; server_name a.test;\n${text}\n}`;
const ALL = "RewriteRule ^(.*)$ https://b.test/$1 [R=301,L]";
const OLD = "RewriteRule ^old$ /new [R=301,L]";

test.each([
  [raw`RewriteCnd %{HTTP_HOST} ^old\.test$` + `\n${ALL}`, { "/cart": "" }],
  [`RewriteCondition %{HTTP_HOST} x\n${ALL}`, { "/cart": "" }],
  [`RewriteCond %{HTTP_HOST} a [NC, OR]\n${ALL}`, { "/cart": "" }],
  ["RewriteCond %{REQUEST_URI} !^/${KEEP}/\n" + ALL, { "/api/x": "" }],
  [`RewriteRule ^api/ index.php [L]\n${ALL}`, { "/api/orders": "", "/x": "301 https://b.test/x" }],
  [
    `RewriteCond %{REQUEST_FILENAME} -f\nRewriteRule ^ - [L]\n${OLD}\nRewriteRule ^(.*[^/])$ /$1/ [R=301,L]`,
    { "/logo.png": "", "/old": "301 /new" },
  ],
  [
    `RewriteCond %{HTTPS} off\nRewriteRule (.*) https://a.test/$1 [R,L]\n${OLD}`,
    { "/old": "301 /new" },
  ],
  [`RewriteCond %{HTTPS} on\nRewriteRule (.*) https://b.test/$1 [R,L]\n${OLD}`, { "/old": "" }],
  [
    `RewriteCond %{HTTPS} !=on [OR]\nRewriteCond %{HTTP_HOST} !^www\n RewriteRule (.*) https://www.a.test/$1 [R,L]\n${OLD}`,
    { "/old": "302 https://www.a.test/old" },
  ],
  [
    `RewriteRule .* - [E=A:b]\n${OLD}\nRewriteCond %{REQUEST_FILENAME} !-f\nRewriteRule . /index.php [L]
     RewriteRule ^late$ /b [R,L]\nRedirect /alias /b`,
    { "/old": "301 /new", "/late": "", "/alias": "302 /b" },
  ],
  [
    `RewriteCond %{HTTP_COOKIE} a\nRewriteRule ^shop/cart /b [R,L]\nRewriteRule ^shop/ /c [R,L]
     RewriteRule ^shop/x /d [R,L]\n${OLD}`,
    { "/shop/cart": "", "/shop/x": "", "/old": "301 /new" },
  ],
  [
    `<If "-R '10.0.0.0/8'">\nRedirect /old /x\n</If>\nRedirect /old /y\nRedirect /a /b`,
    { "/old": "", "/a": "302 /b" },
  ],
  [`<IfDefine X>\nRewriteRule ^old /x [R,L]\n</IfDefine>\n${OLD}`, { "/old": "" }],
  [
    `RewriteCond %{THE_REQUEST} index\nRewriteRule ^index$ / [R,L]\n${ALL}`,
    { "/index": "", "/x": "301 https://b.test/x" },
  ],
  ["Redirect /a%20b /c\nRedirectMatch /tail /t", { "/tail": "302 /t" }],
  [`<IfModule LiteSpeed>\n${OLD}\n</IfModule>`, { "/old": "" }],
  [`Require valid-user\n${OLD}`, { "/old": "" }],
  [`ErrorDocument 403 https://b.test/\nRewriteRule ^old - [F]\n${OLD}`, { "/old": "" }],
])("a .htaccess with %j has a report, and answers %j", async (text, answers) => {
  const { ask, reports } = await htaccess(text);
  expect(await ask(...Object.keys(answers))).toEqual(Object.values(answers));
  expect(reports).not.toEqual([]);
});

test("the report names the rule that blocks, and keepShadowed converts the blocked one", async () => {
  const text = `RewriteCond %{HTTP_COOKIE} a\nRewriteRule ^o /b [R,L]\n${OLD}`;
  expect((await htaccess(text)).reports[1]).toMatch(
    /^4: the rule at my.htaccess:3 is left out.*--keep-shadowed/,
  );
  expect(await (await htaccess(text, { keepShadowed: true })).ask("/old")).toEqual(["301 /new"]);
});

test("a condition for the last slash costs little on a long path", async () => {
  const { ask } = await htaccess(
    "RewriteCond %{REQUEST_URI} !(.*)/$\nRewriteRule ^(.*)$ /$1/ [R=301,L]",
  );
  expect(await ask(`/${"a".repeat(8000)}`)).toEqual([`301 /${"a".repeat(8000)}/`]);
});

const MOVED = "rewrite ^/old$ /new permanent;";
const PROXY =
  "server { listen 443 ssl; server_name a.test; location / { proxy_pass http://127.0.0.1:6081; } }";
const DOOR =
  "server { listen 80; server_name a.test; if ($host = a.test) { return 301 https://$host$request_uri; } return 404; }";
const STATUS = "server { listen 127.0.0.1:8081; location / { return 404; } }";

test.each([
  [
    `${STATUS}\nserver { listen 8080 default_server; server_name a.test; ${MOVED} }`,
    { "b.test/x": "", "b.test/old": "301 /new", "/old": "301 /new" },
  ],
  [
    `${DOOR}\n${PROXY}\nserver { listen 8080; server_name a.test; ${MOVED} }`,
    { "/old": "301 /new", "/x": "" },
  ],
  [`${DOOR}\n${PROXY}\nserver { listen 8080; ${MOVED} }`, { "/old": "301 /new", "/x": "" }],
  [`${DOOR}\n${PROXY}`, { "/x": "" }],
  [DOOR, { "/x": "" }],
  [
    `${server("return 301 https://a.test/;")}\nserver { listen 443 ssl; server_name a.test; }`,
    { "/x": "" },
  ],
  [`server { ${MOVED} }\nserver { server_name *.a.test; }`, { "www.a.test/old": "" }],
  [`${server("")}\nserver { listen 80; ${MOVED} }`, { "b.test/old": "" }],
  [
    server(`if (-f $request_filename) { break; }\n${MOVED}\nrewrite ^/b(.*) /c permanent;`),
    { "/old": "301 /new", "/b.png": "" },
  ],
  [
    server(`if ($scheme != "https") { return 301 https://a.test$request_uri; }\n${MOVED}`),
    { "/old": "301 /new" },
  ],
  [server(`rewrite ^/o /index.php last;\n${MOVED}`), { "/old": "" }],
  [server(`if ($cookie_a) { set $args ""; }\n${MOVED}`), { "/old?a": "" }],
])("nginx's %j has a report, and answers %j", async (text, answers) => {
  const { ask, reports } = await nginx(text);
  expect(await ask(...Object.keys(answers))).toEqual(Object.values(answers));
  expect(reports).not.toEqual([]);
});

test("a site behind a proxy converts whole, and --port chooses another", async () => {
  const text = `${PROXY}\nserver { listen 8080; server_name a.test; ${MOVED} }
    server { listen 8090; server_name a.test; rewrite ^/old$ /other permanent; }`;
  expect(await (await nginx(text)).ask("/old")).toEqual(["301 /new"]);
  const chosen = await nginx(text, { port: 8090 });
  expect([await chosen.ask("/old"), chosen.reports]).toEqual([["301 /other"], []]);
  await expect(nginx(text, { port: 81 })).rejects.toThrow("their ports are 443, 8080, 8090");
});

test("--host does not give a status page's 404 to the site", async () => {
  const text = `${STATUS}\nserver { listen 8080; server_name a.test; ${MOVED} }`;
  const { ask } = await nginx(text, { hosts: ["a.test", "www.a.test"] });
  expect(await ask("/x", "www.a.test/x", "/old")).toEqual(["", "", "301 /new"]);
});

test("a first virtual host that moves as a whole is reported, and takes the server's RewriteEngine", async () => {
  const text = `RewriteEngine On\n<VirtualHost *:80>\nServerName old.test\nRewriteRule ^/(.*) http://a.test/$1 [R=301]\n</VirtualHost>`;
  const { ask, reports } = await imported({ "a.conf": text });
  expect(await ask("old.test/x")).toEqual(["301 http://a.test/x"]);
  expect(reports).toEqual([expect.stringMatching(/^2: .*every unknown host/)]);
});

test("a row for every path of every host needs --root or --host", async () => {
  const files = {
    ".htaccess": `RewriteEngine On\n${ALL}`,
    "blog/.htaccess": `RewriteEngine On\n${OLD}`,
  };
  const run = (...args) => runDbrw(scratch(files), "import", ...args);
  expect(await run(".htaccess")).toMatchObject({
    status: 1,
    stdout: "",
    stderr: expect.stringContaining("every path of every host"),
  });
  expect(await run("blog/.htaccess")).toMatchObject({
    status: 2,
    stdout: "",
    stderr: expect.stringContaining("--root"),
  });
  expect((await run("--root", ".", "blog/.htaccess")).stdout).toContain(",/blog/old,/new,");
  for (const flag of [
    ["--root", "."],
    ["--host", "a.test"],
  ])
    expect((await run(...flag, ".htaccess")).status).toBe(0);
});

test("--replace replaces the rows, but not after a broken file or one without rules", async () => {
  const folder = scratch({
    "1.conf": "Redirect /a /b",
    "2.conf": MOVED,
    "broken.conf": server("rewrite ^/a$ /b permanent"),
    "open.conf": "<IfModule a>\nRedirect /a /b",
    "none.conf": "ServerName a.test",
  });
  const sources = async (...files) => {
    const { status, stdout } = await runDbrw(
      folder,
      "import",
      "--sql",
      "sqlite",
      "--replace",
      ...files,
    );
    expect(status).toBe(stdout ? 0 : 1);
    return sqlite3(`${folder}/db`, `${stdout} SELECT source FROM redirects;`).trim();
  };
  await sources("1.conf");
  for (const files of [["2.conf"], ["1.conf", "broken.conf"], ["open.conf"], ["none.conf"]])
    expect(await sources(...files)).toBe("/old");
  expect((await runDbrw(folder, "import", "--replace", "1.conf")).status).toBe(2);
});

test("import names the columns that it ignores", async () => {
  const { status, stderr } = await runDbrw(
    scratch({ "a.csv": "ticket,source,target,type\n#4711,/a,/b,302" }),
    "import",
    "a.csv",
  );
  expect([status, stderr]).toEqual([0, "a.csv:1: these columns are ignored: ticket\n"]);
});
