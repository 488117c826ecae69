import { cpSync } from "node:fs";
import { beforeAll, describe, test } from "vitest";
import { keptFolder, remove, ROOT } from "../../support/project.ts";
import { expectSameAnswers, startApache, startNginx } from "./oracles.ts";

/** A server with a copy of its files, which its own user can read. */
function useServer(name, startServer) {
  const used = {};
  beforeAll(async () => {
    used.folder = keptFolder();
    cpSync(`${ROOT}/test/fixtures/redirects/${name}`, used.folder, { recursive: true });
    used.server = await startServer(used.folder);
    return async () => {
      await used.server.stop();
      remove(used.folder);
    };
  });
  return (files, host) =>
    expectSameAnswers(
      used.server,
      files.map((file) => `${used.folder}/${file}`),
      host,
      { root: `${used.folder}/www/site` },
    );
}

describe("Apache answers as the imported rows do", () => {
  const check = useServer("apache", (folder) =>
    startApache(
      folder,
      `<VirtualHost *>
        DocumentRoot "${folder}/www/site"
      </VirtualHost>
      Include alias.conf
      Include rewrite.conf`,
    ),
  );
  test("for Redirect and RedirectMatch", () => check(["alias.conf"], "alias.test"));
  test("for RewriteRule", () => check(["rewrite.conf"], "rewrite.test"));
  test("for .htaccess files in several folders", () => {
    const folders = ["site/blog", "site", "site/quiet", "site/blog/archive"];
    return check(
      folders.map((folder) => `www/${folder}/.htaccess`),
      "site.test",
    );
  });
});

describe("nginx answers as the imported rows do", () => {
  const names = ["default", "rewrite", "locations", "maps"];
  const check = useServer("nginx", (folder) =>
    startNginx(folder, names.map((name) => `include ${name}.conf;`).join("\n")),
  );
  test.each(names)("for %s.conf", (name) => check([`${name}.conf`], `${name}.test`));
});
