/** Where each database server is installed, and the commands that set it up and run it. */
import { existsSync } from "node:fs";
import path from "node:path";
import { listFolder } from "../src/system/files.ts";
import { findProgram } from "../src/system/programs.ts";

export type ServerType = "pgsql" | "mysql";
export type Flavour = "postgresql" | "mariadb" | "mysql";
export const PASSWORD = "s3cret-word";
export const NOBODY = 65534;

/** Each names the prefix of an installation, which is then used in place of the system's. */
const PREFIX_VARIABLES = { pgsql: "VMODKIT_TEST_PGSQL", mysql: "VMODKIT_TEST_MYSQL" };

/** A program of the system. With `type`, of the installation that was chosen for that type. */
export function serverProgram(name: string, type?: ServerType): string {
  const prefix = type && process.env[PREFIX_VARIABLES[type]];
  if (prefix) {
    const program = path.resolve(prefix, "bin", name);
    if (existsSync(program)) return program;
    throw new Error(`${program} is missing; correct ${PREFIX_VARIABLES[type]}`);
  }
  const versions = listFolder("/usr/lib/postgresql").map((v) => `/usr/lib/postgresql/${v}/bin`);
  const places = [...versions.reverse(), "/usr/sbin"].map((folder) => path.join(folder, name));
  const program = places.find((file) => existsSync(file)) ?? findProgram(name);
  if (!program) throw new Error(`${name} is missing; run: bash scripts/setup.sh test`);
  return program;
}

export function flavourOf(type: ServerType): Flavour {
  if (type === "pgsql") return "postgresql";
  const prefix = process.env[PREFIX_VARIABLES.mysql];
  return !prefix || existsSync(path.join(prefix, "bin/mariadbd")) ? "mariadb" : "mysql";
}

/** No server runs as root. Each ends with this process, however that ends. */
export function asServer(program: string, ...args: string[]): string[] {
  const user =
    process.getuid?.() === 0 ? [`--reuid=${NOBODY}`, `--regid=${NOBODY}`, "--clear-groups"] : [];
  return ["setpriv", ...user, "--pdeathsig=KILL", program, ...args];
}

interface Commands {
  create: (folder: string) => string[];
  serve: (folder: string, port: number) => string[];
  client: (folder: string, port: number, sql: string) => string[];
  setUp: string[];
  socket: (folder: string) => string;
  stopSignal: NodeJS.Signals;
}

const postgresql: Commands = {
  create: (folder) =>
    asServer(
      serverProgram("initdb", "pgsql"),
      "-N",
      "-Uadmin",
      "-EUTF8",
      "--locale=C",
      "--auth-host=scram-sha-256",
      "--auth-local=trust",
      `${folder}/data`,
    ),
  serve: (folder, port) =>
    asServer(
      serverProgram("postgres", "pgsql"),
      "-F",
      "-l",
      `-D${folder}/data`,
      `-k${folder}`,
      "-h127.0.0.1",
      `-p${port}`,
      `--ssl_cert_file=${folder}/server.crt`,
      `--ssl_key_file=${folder}/server.key`,
      "--dynamic_shared_memory_type=mmap",
    ),
  client: (folder, port, sql) => [
    serverProgram("psql", "pgsql"),
    "-XqAt",
    `-h${folder}`,
    `-p${port}`,
    "-Uadmin",
    "-dpostgres",
    "-c",
    sql,
  ],
  setUp: [`CREATE USER app PASSWORD '${PASSWORD}'`, "CREATE DATABASE app OWNER app"],
  socket: (folder) => folder,
  stopSignal: "SIGINT",
};

/** A server that starts removes the temporary tables in its tmpdir, also those of other servers. */
function foldersOf(folder: string): string[] {
  return [`--datadir=${folder}/data`, `--tmpdir=${folder}`];
}

/** What MariaDB and MySQL have in common. The user gets the server's default login plugin. */
function mysqlFamily(server: string, client: string, flags: string[]): Omit<Commands, "create"> {
  return {
    serve: (folder, port) =>
      asServer(
        serverProgram(server, "mysql"),
        "--no-defaults",
        ...foldersOf(folder),
        `--socket=${folder}/socket`,
        `--port=${port}`,
        "--bind-address=127.0.0.1",
        "--skip-name-resolve",
        "--innodb-flush-log-at-trx-commit=0",
        "--character-set-server=utf8mb4",
        `--ssl-cert=${folder}/server.crt`,
        `--ssl-key=${folder}/server.key`,
        ...flags,
      ),
    client: (folder, _, sql) => [
      serverProgram(client, "mysql"),
      "--no-defaults",
      "-BN",
      `-S${folder}/socket`,
      "-uroot",
      "-e",
      sql,
    ],
    setUp: [
      `CREATE DATABASE app; CREATE USER app IDENTIFIED BY '${PASSWORD}'; GRANT ALL ON app.* TO app`,
    ],
    socket: (folder) => `${folder}/socket`,
    stopSignal: "SIGTERM",
  };
}

const mariadb: Commands = {
  ...mysqlFamily("mariadbd", "mariadb", ["--innodb-log-file-size=8M"]),
  create: (folder) =>
    asServer(
      serverProgram("mariadb-install-db", "mysql"),
      "--no-defaults",
      ...foldersOf(folder),
      "--skip-test-db",
      "--auth-root-authentication-method=normal",
      "--innodb-log-file-size=8M",
      "--innodb-flush-method=nosync",
    ),
};

const MYSQL_STORAGE = [
  "--innodb-redo-log-capacity=8M",
  "--innodb-flush-method=nosync",
  "--innodb-doublewrite=OFF",
  "--skip-log-bin",
];

const mysql: Commands = {
  // The X plugin would listen on one fixed port, on every address.
  ...mysqlFamily("mysqld", "mysql", [...MYSQL_STORAGE, "--mysqlx=OFF"]),
  // This also makes the RSA keys that caching_sha2_password needs without TLS.
  create: (folder) =>
    asServer(
      serverProgram("mysqld", "mysql"),
      "--no-defaults",
      "--initialize-insecure",
      ...foldersOf(folder),
      ...MYSQL_STORAGE,
    ),
};

export const COMMANDS: Record<Flavour, Commands> = { postgresql, mariadb, mysql };
