import { defineVmod, t } from "vmodkit";

const connection = { dbtype: t.STRING, params: t.STRANDS };
const descriptor = { cd: t.INT };
const statement = { cd: t.INT, query: t.STRANDS, params: t.STRANDS.optional() };

export default defineVmod({
  name: "sql",
  summary: "SQL from VCL",
  copyright: "Copyright (c) 2026, the vmodkit contributors. BSD-2-Clause.",
  doc: `
    Runs SQL statements from VCL, on pooled connections. The database type is \`sqlite\`,
    \`pgsql\` or \`mysql\`, which is also MariaDB's.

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

    For every type:

    - \`pool\`: the most connections, 16 by default. Each VCL has its own pool.
    - \`query_timeout\`: the time for one statement, all waiting included, 5 seconds by default.
    - \`connect_timeout\`: the time to connect to one host and log in, 2 seconds by default. Leave
      room: a login is CPU work, and slows down with a saturated machine.
    - \`timeout\`: the idle time after which a connection is closed, 300 seconds by default.
    - \`max_age\`: the age at which a connection to a server is replaced, between two statements and
      outside of a transaction. It is 300 seconds by default, and 0 means never.
    - \`max_rows\`, \`max_bytes\`: a larger result is an error. 100000 and 16M by default. The
      statement may have taken effect all the same.
    - \`debug\`: from 1, each query is logged, without its values.
    - \`required\`: with 1, a server that cannot be used stops the VCL from loading.
    - \`prepare\`: with 0, nothing is kept in a server's session. That suits a pooler for MySQL.
    - \`strict\`: 1 refuses all computed query text, and 0 turns off the checks under "Numbers" and
      "Computed queries".

    For \`sqlite\`:

    - \`database\`: the file, or a \`file:\` URI. The file is created if it is missing. It must be within
      reach of the user that varnishd runs as. That user must be able to write to the file's folder
      in order to write the file, and in WAL mode also in order to read it. \`:memory:\` gives the
      descriptor a database of its own.

    For \`pgsql\` and \`mysql\`:

    - \`server\`: the host, 127.0.0.1 by default, or the path of a Unix socket. Several are joined
      by commas and tried in turn, and each may be \`HOST:PORT\` or \`[IPV6]:PORT\`. One that hung is
      tried last for 30 seconds.
    - \`port\`: 5432 or 3306 by default. It may be a list, with one for each host.
    - \`database\`, \`user\`, \`password\`.
    - \`cacert\`: a file of certificates. TLS is then required, and the server's certificate and
      name are verified.
    - \`options\`, for \`pgsql\`: the server's, as in \`'-c search_path=site'\`, or libpq's, as in
      \`'target_session_attrs=read-write'\`, which chooses among the hosts as it does for \`psql\`.
      libpq takes what is not given from the \`PG\` variables
      of varnishd's environment, and from \`~/.pgpass\`. An encrypted client key needs
      \`sslpassword\` here.
    - \`config\` and \`group\`, for \`mysql\`: an option file, and a group that is read over its
      \`[client]\`. It supplies \`host\`, \`port\`, \`socket\`, \`user\`, \`password\`, \`database\`,
      \`server-public-key-path\` and the TLS options, unless they are given here. Without any
      password, the library takes \`MYSQL_PWD\` from varnishd's environment.

    Times are seconds, or have a unit as in \`250ms\`. Any other name is an error. Connections use
    UTF-8. If a statement such as \`SET NAMES\` changes that, it is set back before the next one.

    A cold or discarded VCL closes its connections. Varnish keeps an old VCL warm for minutes after a
    reload, so old VCLs also close their idle connections when all VCLs together have twice \`pool\`
    to one server, database and user. \`sql\` and \`dbrw\` count apart.

    # MySQL option files

    The file is read for each new connection, so a new password needs no reload. Replace the file by
    a rename. While the file is bad, new connections fail and the error names the cause. They also
    fail if the file has lost a login option or some of its TLS since it last worked, because half a
    file looks like that. Reload the VCL if you removed the option on purpose.

    - Without TLS options, or with \`skip-ssl\`, \`ssl=0\` or \`ssl-mode=DISABLED\`, there is no TLS.
    - \`ssl-mode=PREFERRED\` uses TLS if the server offers it.
    - \`ssl\`, \`ssl-mode=REQUIRED\`, \`ssl-cert\`, \`ssl-key\`, \`ssl-passphrase\`, \`ssl-cipher\`,
      \`tls-ciphersuites\`, \`tls-version\`, \`ssl-fp\` and \`ssl-fplist\` require TLS. Nothing is sent over
      TCP to a server that offers none.
    - \`ssl-ca\`, \`ssl-capath\`, \`ssl-crl\`, \`ssl-crlpath\` and \`ssl-verify-server-cert\` also verify the
      server's certificate and its name. \`VERIFY_CA\` and \`VERIFY_IDENTITY\` need \`ssl-ca\` or
      \`ssl-capath\`, and both verify the name.

    TLS options in \`[client-server]\` and \`[client-mariadb]\` count too. The file is refused if it has
    any other TLS option, or options that contradict each other. \`cacert\` overrides the file.

    # When the server is sick

    A call fails within \`query_timeout\`, and the server is given the same limit, except with
    \`prepare=0\` or behind a PostgreSQL pooler. After three timeouts or connection failures in a row, calls fail at once while one
    probe retries. A statement that the server refuses never counts towards that. The probe has all
    of \`connect_timeout\`, so a login that is slower than \`query_timeout\` succeeds in the end.
    Once 256 tasks wait for the pool, another joins them only if its turn can come in time.

    A connection that was idle for a second is tested before it is used, so the request after a
    restart succeeds. A statement that may have run is never sent again: after a timeout or a lost
    connection, a write may or may not have taken effect.

    A connection is closed when the server refuses a write because it is read-only, and at
    \`max_age\`. So a busy pool follows a failover, whether that is done by \`read_only\` or by DNS. One
    write can fail on each connection that was open, and is not sent again. With several PostgreSQL
    hosts, set \`options='target_session_attrs=read-write'\`, so that a new connection finds the primary.

    # PostgreSQL's poolers and log

    PgBouncer needs no setting, in any pool mode. A connection notices a pooler when it logs in. It
    then prepares no statement and changes no setting in the server's sessions, so the server does
    not learn \`query_timeout\`. Give the user a limit: \`ALTER ROLE app SET statement_timeout = '6s'\`.

    PostgreSQL has the same error codes for a value that it cannot convert and for a statement that
    fails as it runs. To tell them apart, the module sends the values again with one more, which the
    server always refuses before it runs anything. The server's log then has an error with the words
    "vmodkit checks the values of a failed statement".

    # Replacing an SQLite file

    Outside WAL mode, a deploy job may rename a file over the database, copy a file over it, remove
    and create it, or swap a symbolic link anywhere in its path. The new rows come within a second.
    A rename or a swapped link is best, because statements fail while a copy is half done. A
    transaction that is open stays with the old file, or fails. Attached databases are not watched.

    In WAL mode, give each version its own name and swap a link, or use \`.restore\` of the \`sqlite3\`
    command. A rename works if the old file's log is empty. Otherwise statements fail, also after a
    reload or a restart, until you remove the \`-wal\` and \`-shm\` files. Remove them before any other
    program opens the new file, because that program would apply the old log to it.

    These cannot be made safe:

    - Copying over a file that is being written, or that is in WAL mode.
    - Replacing a file after a crash, while its \`-wal\` or \`-journal\` file is still there. Open the
      old file once with \`sqlite3\` first, or remove these files together with it.
    - Renaming over a file that another program is writing, if varnishd has not opened that
      program's log. The module then has only the files' times to go by.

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
    stands in a literal (\`'$url'\`), in part of one (\`'%$q%'\`) or bare (\`LIMIT $n\`). Where a server
    takes no parameter, as in \`INTERVAL '$n days'\`, or must see that \`GROUP BY\` repeats an
    expression, the value is written as a literal. The session's modes do not change its meaning.
    In a \`LIKE\` pattern, a value's \`%\` and \`_\` are still wildcards.

    These are refused: a variable in a string that would be run, as with \`DO\` or \`PREPARE\`; a
    variable in MySQL's \`/*! */\`; and several statements in one call.

    The following forms stand outside of quotes. Each works on all three databases, and the call
    fails if the value does not fit.

    - \`$(bool $v)\` takes \`true\`, \`false\`, \`t\`, \`f\`, \`1\` or \`0\`, and gives 1 or 0. It suits a boolean
      and an integer column: \`admin = $(bool $b)\`, with \`"b=" + (req.url == "/")\`.
    - \`$(number $v)\` takes a decimal number of up to 65 digits, without an exponent. A database
      rounds what its own types cannot hold.
    - \`$(list $v)\` takes 1 to 1,024 values joined by commas, as in \`id IN ($(list $ids))\`. Spaces
      around a value are dropped, and no value may be empty. Each then acts as a bare value.
    - \`$(ident $name)\` is the value as a quoted name. Whoever chooses it can name any table.
    - \`$(urlprefixes $url)\` is the list of the path's prefixes, as in \`dbrw\`.

    In PostgreSQL, \`$a$\` begins a dollar-quoted string if it comes again; write \`\${a}\${b}\`.

    # Numbers

    A bare value that is a plain decimal acts as a number where it meets one: in \`count(*) > $n\`, in
    \`min($n, 10)\`, against a numeric column, in arithmetic and after \`LIMIT\`. Against a text column,
    or with nothing to compare it with, it stays the text that it is: \`007\` matches only \`007\`.
    Write \`$(number $n)\` where the query does not show the type: against JSON or as an index into
    it, against an SQLite column that has no type, and where a fraction meets an integer column in a
    PostgreSQL transaction.

    What if a value is not a number, but meets one?

    - PostgreSQL refuses it.
    - SQLite compares it as text, so it equals no number. \`true\` is text too: write \`$(bool $v)\`. In
      arithmetic, or as a whole condition, the call fails.
    - MySQL and MariaDB would read \`true\` as 0 and \`1,2\` as 1, and find or delete those rows. So the
      call fails before the statement is sent, if such a value is in arithmetic, is a whole condition,
      or is compared with a number. The same holds for a date, which must begin with its year. The
      module asks the server for the other operand's type, and each connection remembers that for
      ten seconds. In \`id = '$v' OR name = '$v'\`, the value just matches no \`id\`.

    On MySQL and MariaDB, that check does not follow a value through a function or a subquery, as in
    \`id = substring('$v', 7)\`. If the server warns that it misread the value, the call fails, but a
    write has then taken effect. The server does not always warn. So cut the number out in VCL, and
    write \`$(number $v)\`.

    \`strict=0\` turns these checks off, together with those on computed queries.

    # Computed queries

    A piece of a query is computed if it is not a string literal of the VCL: a header, a URL or the
    result of a function. Such text is SQL, so write \`"... url='$url'", "url=" + req.url\`, and not
    \`"... url='" + req.url + "'"\`.

    A computed piece that begins inside a string, a quoted name or a comment must not close it. It
    must not end in a lone quote or backslash, and must have no variable reference. A doubled quote
    is fine. For MySQL it must also be UTF-8. Otherwise the call fails.

    Other computed text runs, and nothing protects it: \`"... id=" + req.http.id\` can be any SQL, and
    so can a string that the server runs as code. A query that is first put together in a header is
    one computed piece, and has no protection either. Each call with computed text is counted in
    \`computed_queries\`, and the first one that succeeds in a VCL writes an \`Error\` record.

    - \`strict=0\` runs all computed text, and writes no record.
    - \`strict=1\` refuses all computed text in a query, and each list in which a computed piece stands
      where a name is expected. If \`strict=1\` is a literal of the VCL, computed pieces of the
      connection parameters are data too. Otherwise a \`;\` in them begins another parameter.

    # Transactions and concurrent writers

    A statement borrows a connection and gives it back, so a temporary table, a \`SET\` or a
    \`PRAGMA\` is there for whoever borrows it next, and perhaps not for this task. A transaction keeps its connection until it ends. One
    that is left open is rolled back when the task ends, or at \`std.rollback()\`.

    If the database ends a transaction by itself, as after a timeout or a lost connection, the task's
    further statements fail until it sends \`ROLLBACK\` or \`COMMIT\`.

    SQLite's writers wait in turn, up to \`query_timeout\`. For that, a plain \`BEGIN\` runs as
    \`BEGIN IMMEDIATE\`; write \`BEGIN DEFERRED\` for a transaction that only reads. Run
    \`PRAGMA journal_mode=WAL\` once on a database that is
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
        is wrong, or SQLite's file cannot be opened. A server that is down or refuses the login is
        only logged, unless \`required=1\`: the cache starts, and picks it up later.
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

        Two things have no such protection, unless \`strict=1\` refuses them. A piece that stands where a
        name is expected, such as a list kept in a header, is parsed as a list. And the query itself is
        SQL: never join a client's text into it.
      `,
      args: statement,
      returns: t.BOOL,
      example: `
        if (!sql.query(0, "UPDATE visits SET n = n + 1 WHERE url = '$url'", "url=" + req.url)) {
            return (synth(503));
        }
      `,
    },
    exec: {
      doc: "Runs a statement like `query`, but returns nothing. Use `error` to see whether it failed.",
      args: statement,
    },
    error: {
      doc: `
        Returns why the last statement failed, and is unset if it succeeded. For -1, it returns why
        \`connect\` failed.
      `,
      args: descriptor,
      returns: t.STRING,
    },
    result: {
      doc: `
        Returns a value of the last result. Rows and columns count from 0. It is unset for NULL and
        out of range. A STRING cannot hold a NUL byte, so a value with one is unset and logged.

        All other bytes pass unchanged. Varnish itself fails a request that sets a header to a value
        with CR or LF.
      `,
      args: { cd: t.INT, row: t.INT, col: t.INT },
      returns: t.STRING,
    },
    field: {
      doc: "Works like `result`, but takes a column's name. The exact name wins over one in another case.",
      args: { cd: t.INT, row: t.INT, name: t.STRING },
      returns: t.STRING,
    },
    json: {
      doc: `
        Returns the last result as an array with an object for each row. Numbers, booleans and NULL
        keep their kind. A byte that is not UTF-8 is read as Latin-1.

        In \`vcl_synth\` and \`vcl_backend_error\` it takes no workspace, and may have eight times
        \`max_bytes\`.
      `,
      args: descriptor,
      returns: t.STRING,
      example: `
        sub vcl_synth {
            set resp.http.Content-Type = "application/json";
            set resp.body = sql.json(0);
            return (deliver);
        }
      `,
    },
    insert_id: {
      doc: `
        Returns the key that the last statement generated, 0 if there is none, or -1 if \`cd\` is
        not open. In PostgreSQL that is the table's first serial or identity column, if the user may
        read it, or else the first column of the statement's own \`RETURNING\`.
      `,
      args: descriptor,
      returns: t.INT,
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
        \`cd\` is not open. A row that an \`UPDATE\` left as it was counts too.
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
  counters: {
    errors: { summary: "Failed statements and connects" },
    queries: { summary: "Statements begun" },
    computed_queries: { summary: "Calls whose query had computed text" },
    timeouts: { summary: "Statements that ran out of time" },
    pool_waits: { summary: "Waits for a free connection" },
    connections: { summary: "Connections open", type: "gauge" },
    reconnects: { summary: "Connections opened in place of a lost one" },
  },
});
