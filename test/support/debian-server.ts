/**
 * A server with the folders, owners and modes of Debian's varnish package, and a jailed varnishd.
 *
 * The folders are in a scratch folder. Where the test may make a mount namespace, each command gets one
 * in which they have their real paths. Elsewhere, as in a container, the paths in each command and VCL
 * are rewritten. Only root can be jailed, so for another user that user stands for all accounts.
 */
import * as fs from "node:fs";
import { tmpdir, userInfo } from "node:os";
import { expect } from "vitest";
import { shellQuote } from "../../src/system/programs.ts";
import { makeScratch } from "../../src/system/scratch.ts";
import { Daemon } from "../../src/testing/varnishd/daemon.ts";
import { daemonScript, testParameters } from "../../src/testing/varnishd/launch.ts";
import { read, ROOT, run, write } from "./project.ts";

const FOLDERS = ["/etc/varnish", "/var/lib", "/var/log"];
const IS_ROOT = process.getuid() === 0;

async function firstUser(...names) {
  if (!IS_ROOT) return userInfo().username;
  for (const name of names) if ((await run(["id", name])).status === 0) return name;
  throw new Error("varnishd's jail needs a user; run: useradd --system varnish");
}

/** The words that run a command in the namespace, or none if that is not possible here. */
async function namespaceFor(root, varnish) {
  const needed = [ROOT, process.execPath, tmpdir(), varnish.varnishd];
  if (needed.some((file) => FOLDERS.some((folder) => file.startsWith(`${folder}/`)))) return [];
  const mounts = FOLDERS.map((folder) => `mount -n --bind ${root}${folder} ${folder}`);
  const script = `${mounts.join(" && ")} && exec "$@"`;
  const words = ["unshare", "--mount", "--propagation", "private", "sh", "-c", script, "sh"];
  const probe = await run([...words, "true"]).catch(() => undefined);
  return probe?.status === 0 ? words : [];
}

/** Stand-ins for sudo and systemd, and Varnish's programs for this varnishd. */
function programsFor({ varnish }, workdir, vclFile, installed) {
  const script = (body) => `#!/bin/sh\n${body}\n`;
  const node = (name) =>
    `exec ${shellQuote(process.execPath)} ${shellQuote(`${ROOT}/${JSON.parse(read(ROOT, "package.json")).bin[name]}`)} "$@"`;
  const client = (name) =>
    script(
      `exec ${shellQuote(`${varnish.bindir}/${varnish.names.stem}${name}`)} -n ${workdir} "$@"`,
    );
  const asUser = IS_ROOT ? `exec runuser -u "$user" -- "$@"` : `exec "$@"`;
  return {
    "bin/sudo": script(`[ "$1" = -u ] || exec "$@"\nuser=$2; shift 2; ${asUser}`),
    "bin/systemctl": script(`[ "$*" = "reload varnish" ] || exit 2
      exec >&2
      varnishadm vcl.load "reload_$$" ${vclFile} && varnishadm vcl.use "reload_$$"`),
    "bin/varnishadm": client("adm"),
    "bin/varnishlog": client("log"),
    "bin/varnishstat": client("stat"),
    "bin/binlogsel": script(node("binlogsel")),
    "bin/vmodkit": script(`export DESTDIR=${installed}\n${node("vmodkit")}`),
  };
}

/** `vcl` is the first default.vcl. Modules are installed below the server's `root`. */
export async function startDebianServer(subject, vcl) {
  const root = makeScratch();
  const [worker, logger] = [
    await firstUser("vcache", "varnish"),
    await firstUser("varnishlog", "root"),
  ];
  const group = (await run(["id", "-gn", worker])).stdout.trim();
  for (const folder of [...FOLDERS, "/etc", "/var", "/var/lib/varnish"]) {
    fs.mkdirSync(root + folder, { recursive: true });
    fs.chmodSync(root + folder, 0o755);
  }
  const namespace = await namespaceFor(root, subject.varnish);
  const base = namespace.length > 0 ? "" : root;

  const workdir = `${root}/work`;
  const vclFile = `${base}/etc/varnish/default.vcl`;
  write(root, {
    ...programsFor(subject, workdir, vclFile, root),
    "etc/varnish/default.vcl": vcl,
    "etc/varnish/secret": "for varnishadm",
    varnishd: daemonScript(subject, "umask 022\n"),
  });
  const parameters = Object.entries(testParameters(subject, root + subject.varnish.vmoddir));
  const flags = parameters.flatMap((parameter) => ["-p", parameter.join("=")]);
  const jail = IS_ROOT ? `unix,user=${worker}` : "none";
  const places = ["-n", workdir, "-a", "127.0.0.1:0", "-T", "127.0.0.1:0"];
  const secret = ["-S", `${root}/etc/varnish/secret`];
  const daemon = new Daemon(
    [...namespace, `${root}/varnishd`, "-j", jail, "-d", ...places, ...secret, ...flags],
    root,
  );
  await daemon.ready;
  for (const command of [`vcl.load boot ${vclFile}`, "vcl.use boot", "start"])
    expect(await daemon.send(command), daemon.output).toMatchObject({ status: 200 });
  const [, port] = / (\d+)$/m.exec((await daemon.send("debug.listen_address")).text);

  /** What the manual's text means on this server. */
  const adapt = (text) =>
    text
      .replace(/(?<![\w/-])(?=\/etc\/varnish|\/var\/lib\/|\/var\/log\/)/g, base)
      .replace(/\bvcache\b/g, worker)
      .replaceAll("-g varnish", `-g ${group}`)
      .replaceAll("localhost:6081", `127.0.0.1:${port}`);
  const env = { PATH: `${root}/bin:${process.env.PATH}:/usr/sbin`, no_proxy: "*" };
  const attempt = (script, options) =>
    run([...namespace, "sh", "-ec", `umask 022\n${script}`], { cwd: root, env, ...options });
  const server = {
    root,
    port,
    worker,
    group,
    hasRealPaths: base === "",
    adapt,
    /** Runs the script as it is, and returns its status and output. */
    attempt,
    /** Runs a script from the manual, which must succeed. */
    async shell(script, options = {}) {
      const { status, all, stdout } = await attempt(adapt(script), options);
      expect(status, `${script}\n${all}`).toBe(0);
      return stdout;
    },
    addVcl: (text) => fs.appendFileSync(`${root}/etc/varnish/default.vcl`, `\n${adapt(text)}`),
    async stop() {
      // Only root can remove a folder that a test has closed.
      await run(["chmod", "-R", "u+rwX", `${root}/etc`, `${root}/var`]);
      await daemon.stop();
    },
  };
  await server.shell(`install -d -o ${logger} -g varnish -m 0750 /var/log/varnish`);
  return server;
}
