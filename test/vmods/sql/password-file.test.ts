import * as fs from "node:fs";
import { describe, expect, test } from "vitest";
import { PASSWORD } from "../../../scripts/databases.ts";
import { connectSql, useDatabase } from "../../support/databases.ts";
import { scratch } from "../../support/project.ts";

const fileWith = (content) => `${scratch({ secret: content })}/secret`;

describe.each(["pgsql", "mysql"])("on %s", (type) => {
  const database = useDatabase(type);
  const connect = (more) =>
    connectSql(type, `${database.params.replace(/password=[^;]*/, () => more)}; required=1`);
  const setPassword = (password) =>
    database.server.admin(
      `ALTER USER app ${type === "pgsql" ? "PASSWORD" : "IDENTIFIED BY"} '${password}'`,
    );

  test("the file works as people save it", async () => {
    for (const content of [
      PASSWORD,
      `${PASSWORD}\n`,
      `\n${PASSWORD}\n \t\n`,
      `\ufeff${PASSWORD}\r\n\r\n`,
    ]) {
      using sql = await connect(`password_file='${fileWith(content)}'`);
      expect(sql.value("SELECT 1")).toBe("1");
    }
  });

  test("a bad file stops the VCL from loading, and is not shown", async () => {
    for (const [more, message] of [
      ["password_file=/no/such", /cannot read the password file \/no\/such: No such.* user \w+/],
      [`password_file='${fileWith("\n")}'`, /is empty/],
      [`password_file='${fileWith(`app\n${PASSWORD}`)}'`, /more than one line/],
      [`password_file='${fileWith(`${PASSWORD} `)}'`, /authentication failed|Access denied/],
      [
        `password_file='${fileWith(Buffer.from(`\ufeff${PASSWORD}\r\n`, "utf16le"))}'`,
        /line 1 .*save it as UTF-8/,
      ],
      [
        `password_file='${fileWith(Buffer.from(`${PASSWORD}é`, "latin1"))}'`,
        /line 1 .*save it as UTF-8/,
      ],
      [`password=a; password_file='${fileWith(PASSWORD)}'`, /not both/],
    ]) {
      const error = await connect(more).catch(String);
      expect(error).toMatch(message);
      expect(error).not.toContain(PASSWORD);
    }
  });

  test("it overrides a password in the library's options", async () => {
    const config = fileWith("[client]\npassword=wrong\n!include /dev/null\n");
    const other = type === "mysql" ? `config='${config}'` : "options='password=wrong'";
    using sql = await connect(`${other}; password_file='${fileWith(PASSWORD)}'`);
    expect(sql.value("SELECT 1")).toBe("1");
  });

  test("each new connection reads the file again", async () => {
    const file = fileWith(PASSWORD);
    using sql = await connect(`password_file='${file}'; max_age=1ms`);
    const outcome = () => sql.task(({ call }) => call.query(0, "SELECT 1") || call.error(0));
    fs.rmSync(file);
    await expect.poll(outcome, { timeout: 30_000 }).toMatch(/cannot read the password file/);
    const password = ' a; "b" #$c ';
    await setPassword(password);
    fs.writeFileSync(file, `${password}\n`);
    await expect.poll(outcome, { timeout: 30_000 }).toBe(true);
  });
});
