import { defineVmod, t } from "vmodkit";

const connection = { dbtype: t.STRING, params: t.STRING };
const descriptor = { cd: t.INT };

export default defineVmod({
  name: "sql",
  summary: "SQL from VCL",
  copyright: "Copyright (c) 2026, the vmodkit contributors. BSD-2-Clause.",
  doc: `
    Runs SQL statements from VCL, on pooled connections. The database type is \`sqlite\`.

    A connection is named by a small number, its descriptor. One that \`vcl_init\` opens serves
    every task of that VCL. One that a request opens ends with that request. A result belongs to the
    task that asked for it: the client side and the backend side of a request are two tasks.

    \`\`\`vcl
    import sql;

    sub vcl_init {
        sql.connect_init("sqlite", "database=/var/lib/varnish/site.db");
    }

    sub vcl_recv {
        if (sql.query(0, "SELECT dest FROM moved WHERE url = '$url'", "url=" + req.url) &&
            sql.ntuples(0) > 0) {
            set req.url = sql.result(0, 0, 0);
        }
    }
    \`\`\`

    # Parameter lists

    A list is \`NAME=VALUE\` items joined by \`;\`. Spaces around items and a last \`;\` are fine. A
    value holds no white space or \`;\` unless it is in single or double quotes, or the character
    follows a backslash. The escapes are \`\\a \\b \\f \\n \\r \\t \\v\`; any other character after a
    backslash stands for itself. A name assigned twice is an error. A list has at most 1,024 items.

    # Connection parameters

    - \`database\`: the file, which is created if it is missing. It must be within reach of the
      user that varnishd runs as, and for writing so must its folder. A file that is renamed over it
      is picked up at the next statement. \`:memory:\` gives the descriptor a database of its own.
    - \`pool\`: the most connections, 16 by default.
    - \`query_timeout\`: the time for one statement, all waiting included, 5 seconds by default.
    - \`connect_timeout\`: the time to connect, 2 seconds by default.
    - \`timeout\`: the idle time after which a connection is closed when the pool is next used, 300
      seconds by default.
    - \`max_rows\`, \`max_bytes\`: a larger result is an error. 100000 and 16M by default.
    - \`debug\`: from 1, each query is logged, without its values.

    Times are seconds, or have a unit as in \`250ms\`. Any other name is an error.

    # Variables

    \`$name\` and \`\${name}\` in a query take their values from the list. An undefined variable is
    an error. A \`$\` that begins no reference stays, as in \`'$.key'\`, and \`\\$\` is always a
    dollar sign. These forms work as in the shell, where the colon makes an empty value count as
    unset. They nest up to 16 deep.

    - \`\${v:-word}\`, \`\${v-word}\`: the word if \`v\` is unset.
    - \`\${v:=word}\`, \`\${v=word}\`: the same, and \`v\` has that value from there on.
    - \`\${v:?word}\`, \`\${v?word}\`: an error with the word as its message if \`v\` is unset.
    - \`\${v:+word}\`, \`\${v+word}\`: the word if \`v\` is set, and otherwise nothing.

    A value never becomes SQL, and nor does a word. It is bound to a prepared statement, whether it
    stands in a literal (\`'$url'\`), in part of one (\`'%$q%'\`) or bare (\`LIMIT $n\`). So it cannot
    name a table or a column. In a \`LIKE\` pattern, its \`%\` and \`_\` are still wildcards.

    A bare value that is a plain decimal number acts as one, as in \`count(*) > $n\`. Against a text
    column it compares as the text that it is: \`007\` matches only \`007\`. Such a number, which
    does not read back as it was written, goes as text unless it is compared with a computed value.
    SQLite converts it for a numeric column and in arithmetic; elsewhere, write \`$n + 0\`.

    # Transactions and concurrent writers

    A statement borrows a connection and gives it back, so a temporary table or a connection's
    \`PRAGMA\` is not there for the next one. A transaction keeps its connection until it ends. One
    that is left open is rolled back when the task ends, or at \`std.rollback()\`.

    Writers wait for each other in turn, up to \`query_timeout\`. For that, a plain \`BEGIN\` runs as
    \`BEGIN IMMEDIATE\`; write \`BEGIN DEFERRED\` for a transaction that only reads. If SQLite rolls a
    transaction back by itself, as after a timeout, the task's further statements fail until it
    sends \`ROLLBACK\` or \`COMMIT\`. Run \`PRAGMA journal_mode=WAL\` once on a database that is
    written to often: readers then never wait.
  `,
  event: "on_event",
  link: { parts: ["db", "params"] },
  functions: {
    connect: {
      doc: "Opens a connection and returns the lowest free descriptor, or -1 with an `Error` record.",
      args: connection,
      returns: t.INT,
      example: `set req.http.cd = sql.connect("sqlite", "database=/srv/other.db");`,
    },
    connect_init: {
      doc: `
        Opens descriptor 0. The VCL fails, with the cause, if that descriptor is taken, a parameter
        is wrong, or the file cannot be opened.
      `,
      args: connection,
      aliases: ["connect0"],
    },
    query: {
      doc: `
        Runs one statement, and returns whether it succeeded. A bad descriptor, a bad list or a
        failed statement gives false, an empty result and an \`Error\` record.

        In \`params\`, only the VCL's own string literals are syntax. Any other piece that stands
        inside a value is data, byte for byte, and an unset header is empty data. So
        \`"url=" + req.url\` is safe whatever the URL holds.

        Two things have no such protection. A piece that stands where a name is expected, such as a
        list kept in a header, is parsed as a list. And the query itself is SQL: never join a
        client's text into it.
      `,
      args: { cd: t.INT, query: t.STRING, params: t.STRANDS.optional() },
      returns: t.BOOL,
      example: `
        if (!sql.query(0, "UPDATE visits SET n = n + 1 WHERE url = '$url'", "url=" + req.url)) {
            return (synth(503));
        }
      `,
    },
    result: {
      doc: `
        Returns a value of the last result. Rows and columns count from 0. It is unset for NULL and
        out of range. A STRING cannot hold a NUL byte, so a value with one is unset and logged.
      `,
      args: { cd: t.INT, row: t.INT, col: t.INT },
      returns: t.STRING,
    },
    ntuples: {
      doc: "Returns the number of rows in the last result, or -1 if `cd` is not open.",
      args: descriptor,
      returns: t.INT,
    },
    nfields: {
      doc: "Returns the number of columns in the last result, or -1 if `cd` is not open.",
      args: descriptor,
      returns: t.INT,
    },
    affected: {
      doc: `
        Returns the number of rows that the last statement inserted, changed or deleted, or -1 if
        \`cd\` is not open.
      `,
      args: descriptor,
      returns: t.INT,
    },
    disconnect: {
      doc: `
        Closes a descriptor, and rolls its open transaction back. In a request, closing one of the
        VCL's descriptors affects only that task.
      `,
      args: descriptor,
    },
  },
});
