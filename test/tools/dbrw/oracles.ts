/** Apache and nginx on loopback, and a comparison of their answers with those of imported rows. */
import { chmodSync } from "node:fs";
import { get } from "node:http";
import { expect, vi } from "vitest";
import { freePort } from "../../../scripts/databases.ts";
import { importRedirects } from "../../../src/tools/dbrw/import/import.ts";
import { csvLines } from "../../../src/tools/dbrw/import/print.ts";
import { tryUrls } from "../../../src/tools/dbrw/inspect.ts";
import { csvSource } from "../../../src/tools/dbrw/source.ts";
import { read, scratch, start, write } from "../../support/project.ts";

const PATH = `${process.env.PATH}:/usr/sbin`;
const APACHE_MODULES = ["mpm_event", "authz_core", "alias", "rewrite", "proxy", "proxy_http"];

function ask(port, url) {
  const [, host, path] = /^http:\/\/([^/]+)(.*)/.exec(url);
  return new Promise((resolve, reject) => {
    get({ host: "127.0.0.1", port, path, headers: { host } }, (response) => {
      response.resume();
      const { location = "" } = response.headers;
      resolve({ status: response.statusCode, target: Buffer.from(location, "latin1").toString() });
    }).on("error", reject);
  });
}

async function serve(command, port) {
  const { child, ended } = start(command, { env: { PATH } });
  const failed = ended.then(({ all }) => Promise.reject(new Error(`${command[0]} ended: ${all}`)));
  const answers = vi.waitFor(() => ask(port, "http://ready.test/"), { timeout: 60_000 });
  await Promise.race([answers, failed]);
  const stop = async () => {
    child.kill();
    await ended;
  };
  return { ask: (url) => ask(port, url), port, stop, [Symbol.asyncDispose]: stop };
}

/** `folder/www` is the document root. */
export async function startApache(folder, configuration) {
  const port = await freePort();
  const modules = APACHE_MODULES.map(
    (name) => `LoadModule ${name}_module /usr/lib/apache2/modules/mod_${name}.so`,
  );
  write(folder, {
    "apache.conf": `${modules.join("\n")}
      ServerName default.test
      Listen 127.0.0.1:${port}
      User nobody
      Group nogroup
      PidFile apache.pid
      ErrorLog apache.log
      DocumentRoot "${folder}/www"
      <Directory "${folder}/www">
        AllowOverride All
      </Directory>
      ${configuration}\n`,
  });
  chmodSync(folder, 0o755);
  return serve(["apache2", "-d", folder, "-f", "apache.conf", "-X"], port);
}

/** Each `server` must have `include listen.conf`. Without a redirect, the answer is 404. */
export async function startNginx(folder, configuration) {
  const port = await freePort();
  const temporary = ["client_body", "proxy", "fastcgi", "uwsgi", "scgi"];
  write(folder, {
    "listen.conf": `listen 127.0.0.1:${port};`,
    "nginx.conf": `daemon off; master_process off; pid nginx.pid; events {}
      http {
        ${temporary.map((name) => `${name}_temp_path ${name};`).join(" ")}
        access_log off; port_in_redirect off; autoindex on; root www;
        ${configuration}
      }`,
  });
  return serve(["nginx", "-p", folder, "-c", "nginx.conf", "-e", "nginx.log"], port);
}

/** Both servers make `Location` absolute, and they differ in what they escape without need. */
function plainAnswer(url, { status, target }) {
  if (!status || [200, 404, 503].includes(status)) return "no redirect";
  if (status >= 400 || !target) return String(status);
  const location = URL.canParse(target, url) ? new URL(target, url).href : target;
  const plain = location.replace(/%[\da-f]{2}/gi, (escape) => {
    const character = String.fromCharCode(parseInt(escape.slice(1), 16));
    return /[\w.~-]/.test(character) ? character : escape.toUpperCase();
  });
  return `${status} ${plain.replace(/\?$/, "")}`;
}

/** For each URL, the server's answer and the answer of the rows. */
export async function compare(server, rows, urls, folder) {
  write(folder, { "rows.csv": [...csvLines(rows)].join("\n") });
  const attempts = await tryUrls(csvSource(`${folder}/rows.csv`), urls);
  const theirs = {};
  const ours = {};
  for (const attempt of attempts) {
    theirs[attempt.url] = plainAnswer(attempt.url, await server.ask(attempt.url));
    ours[attempt.url] = attempt.error ?? plainAnswer(attempt.url, attempt);
  }
  return { theirs, ours };
}

/**
 * In a test's file, `#: /a /b` lists URLs that get an answer from a rule, and `#! /c` URLs that do
 * not. A path is for `host`.
 */
function urlsIn(text, host) {
  const listed = (mark) =>
    [...text.matchAll(new RegExp(`^\\s*#${mark} (.*)`, "gm"))]
      .flatMap(([, line]) => line.split(" "))
      .map((url) => `http://${url.startsWith("/") ? host : ""}${url}`);
  return { answered: listed(":"), unanswered: listed("!") };
}

/** Imports the files, which must convert whole, and tries the URLs that their comments list. */
export async function expectSameAnswers(server, files, host, options = {}) {
  const { rows, skipped } = await importRedirects(files, options);
  expect(skipped).toEqual([]);
  const { answered, unanswered } = urlsIn(files.map((file) => read(file)).join("\n"), host);
  const { theirs, ours } = await compare(server, rows, [...answered, ...unanswered], scratch());
  expect(ours).toEqual(theirs);
  expect(Object.keys(theirs).filter((url) => theirs[url] === "no redirect")).toEqual(unanswered);
}
