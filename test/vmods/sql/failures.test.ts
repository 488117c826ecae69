import { afterAll, beforeAll, beforeEach, describe, expect, test } from "vitest";
import { connectSql, rowsOf, useDatabase } from "../../support/databases.ts";

const UPDATE = "UPDATE accounts SET n = n + 1";
const FAILS = "INSERT INTO accounts VALUES (1, 0)";

describe.each(["sqlite", "pgsql", "mysql"])("%s", (type) => {
  const database = useDatabase(type);
  let sql;
  beforeAll(async () => {
    sql = await connectSql(type, database.params, [
      "CREATE TABLE accounts (id INTEGER PRIMARY KEY, n INTEGER)",
      "INSERT INTO accounts VALUES (1, 0)",
    ]);
  });
  beforeEach(() => void sql.rows("UPDATE accounts SET n = 0"));
  afterAll(() => sql.dispose());

  /** The last error, and what was committed. A step is a statement for exec, or a function. */
  const outcome = (...steps) => {
    const error = sql.task(({ call }) => {
      for (const step of steps) {
        if (typeof step === "string") call.exec(0, step);
        else step(call);
      }
      return call.error(0);
    });
    return [error, sql.value("SELECT n FROM accounts")];
  };
  const ROLLED_BACK = ["the transaction was rolled back after an earlier failure", "0"];

  test.each([
    ["a statement that the database refuses", FAILS],
    ["a variable that is missing", "UPDATE accounts SET n = $missing"],
    ["a bad list", (call) => call.exec(0, UPDATE, "a=1 2")],
    ["a bad query", "SELECT 'open"],
  ])("nothing is committed after %s", (_, failing) => {
    expect(outcome("BEGIN", UPDATE, failing, "COMMIT")).toEqual(ROLLED_BACK);
    expect(outcome("BEGIN", failing, UPDATE, UPDATE, "COMMIT")).toEqual(ROLLED_BACK);
    expect(outcome("BEGIN", UPDATE, failing, "ROLLBACK", UPDATE)).toEqual([null, "1"]);
  });

  test("nothing is committed after a BEGIN that fails", () => {
    expect(outcome("BEGIN WRONGLY 1", UPDATE, "COMMIT")).toEqual(ROLLED_BACK);
  });

  test("a failure outside of a transaction stops nothing", () => {
    expect(outcome(FAILS, UPDATE, FAILS, "BEGIN", UPDATE, "COMMIT")).toEqual([null, "2"]);
  });

  test("a rollback to a savepoint saves the transaction", () => {
    const steps = ["BEGIN", UPDATE, "SAVEPOINT a", FAILS, "ROLLBACK TO a", UPDATE, "COMMIT"];
    expect(outcome(...steps)).toEqual([null, "2"]);
  });

  test.each([
    ["query", (call) => call.query(0, FAILS)],
    ["error", (call) => [call.exec(0, FAILS), call.error(0)]],
  ])("a failure that the VCL has seen through %s is its own business", (_, failing) => {
    expect(outcome("BEGIN", UPDATE, failing, "COMMIT")).toEqual(
      type === "pgsql" ? ROLLED_BACK : [null, "1"],
    );
  });

  const READERS = [
    ["ntuples", [], 0],
    ["nfields", [], 0],
    ["affected", [], 0],
    ["insert_id", [], 0],
    ["json", [], "[]"],
    ["result", [0, 0], null],
    ["field", [0, "n"], null],
  ];
  test.each(READERS)("%s fails the task after an exec that failed unseen", (name, args, empty) => {
    const after = (work, cd = 0) =>
      sql.task(({ call }) => {
        work(call);
        return call[name](cd, ...args);
      });
    expect(() => after((call) => call.exec(0, FAILS))).toThrow(/sql.exec failed; test sql.error/);
    expect(() => after((call) => call.exec(-1, FAILS), -1)).toThrow(/sql.exec failed/);
    expect(after((call) => [call.exec(0, FAILS), call.error(0)])).toBe(empty);
    expect(after((call) => call.query(0, FAILS))).toBe(empty);
    expect(() => after((call) => [call.exec(0, FAILS), rowsOf(call, UPDATE)])).not.toThrow();
  });
});
