import { afterAll, beforeAll } from "vitest";
import { DatabaseServer } from "../../scripts/databases.ts";
import { loadVmod } from "../../src/index.ts";
import { keptFolder, remove } from "./project.ts";

/** A database for the tests of one `describe`. It has `params`, and perhaps a `server`. */
export function useDatabase(type) {
  const database = { type };
  beforeAll(async () => {
    if (type === "sqlite") {
      const folder = keptFolder();
      database.params = `database='${folder}/test.db'`;
      return () => remove(folder);
    }
    database.server = await DatabaseServer.create(type);
    database.params = database.server.params;
  });
  afterAll(() => database.server?.[Symbol.asyncDispose]());
  return database;
}

/** The rows of a statement on descriptor 0. It throws the statement's error. */
export function rowsOf(call, query, values = {}) {
  const list = Object.entries(values).flatMap(([name, value], i) => [
    `${i ? ";" : ""}${name}=`,
    value,
  ]);
  if (!call.query(0, query, list)) throw new Error(call.error(0));
  const range = (length, each) => Array.from({ length }, (_, index) => each(index));
  return range(call.ntuples(0), (row) => range(call.nfields(0), (col) => call.result(0, row, col)));
}

/** The sql module inside Node, with descriptor 0 open. Each `rows` or `value` is a task. */
export async function connectSql(type, params, statementsOfInit = []) {
  const init = ({ call }) => {
    call.connect_init(type, params);
    for (const statement of statementsOfInit) rowsOf(call, statement);
  };
  const module = await loadVmod("sql", { init });
  const rows = (query, values) => module.task(({ call }) => rowsOf(call, query, values));
  return { ...module, rows, value: (query, values) => rows(query, values)[0]?.[0] };
}
