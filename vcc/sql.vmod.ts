import { defineVmod, t } from "vmodkit";

const connection = { dbtype: t.STRANDS, params: t.STRANDS };
const descriptor = { cd: t.INT };
const statement = { cd: t.INT, query: t.STRANDS, params: t.STRANDS.optional() };

export default defineVmod({
  name: "sql",
  summary: "SQL from VCL",
  copyright: "Copyright (c) 2026, the vmodkit contributors. BSD-2-Clause.",
  doc: `
    Runs SQL statements from VCL, on a pool of connections. The database type is \`sqlite\`, \`pgsql\`
    for PostgreSQL, or \`mysql\` for MySQL and MariaDB.

    \`\`\`vcl
    import sql;

    sub vcl_init {
        sql.connect_init("sqlite", "database=/var/lib/varnish-data/site.db");
    }

    sub vcl_recv {
        if (sql.query(0, "SELECT dest FROM moved WHERE url = '\${url:?}'", "url=" + req.url) &&
            sql.ntuples(0) > 0) {
            set req.url = sql.result(0, 0, 0);
        }
    }
    \`\`\`

    The user that varnishd runs as needs access to the folder of an SQLite file. On Debian and Ubuntu,
    create the folder with \`sudo install -d -o vcache -g varnish /var/lib/varnish-data\`.

    Most functions take a small number, the descriptor, which names an open database. A descriptor
    that \`vcl_init\` opens can be used by every task of that VCL. A descriptor that a request opens is
    closed when the request ends. A result belongs to the task that ran the statement. The client side
    and the backend side of a request are two different tasks.

    A client's text does not become SQL. Write the query and the names of the variables as string
    literals, and join the client's text to the value of a variable. The module refuses text that could
    change the query; see "Computed queries". Only your own SQL can run a value as code, for example
    in a stored procedure.

    # Parameter lists

    The connection parameters and the variables of a query are both written as lists. A list consists
    of \`NAME=VALUE\` items with \`;\` between them. Spaces around an item are ignored, and the list may
    end with \`;\`. A list has at most 1,024 items, and it is an error to give a name twice.

    If a value contains white space or \`;\`, put the value in single or double quotes, or put a
    backslash before the character. The escapes are \`\\a \\b \\f \\n \\r \\t \\v\`. Any other character
    after a backslash stands for itself.

    Only the VCL's own string literals are read as this syntax. Any other piece is computed, such as a
    header, a URL or the result of a function. Inside a value, a computed piece is data, byte for byte.
    So \`"url=" + req.url\` is safe, whatever the URL contains. A request cannot compute the names of a
    list. In \`vcl_init\` it is allowed to compute a whole list, for example with \`std.getenv\`.

    # Connection parameters

    A time is a number of seconds, or a number with a unit, such as \`250ms\`. An unknown parameter is an
    error.

    A request cannot choose a new server or file. If the database type is computed, or one of \`server\`,
    \`port\`, \`options\`, \`config\`, \`group\`, \`cacert\`, \`password_file\` and SQLite's \`database\`, then
    \`vcl_init\` must have opened a database with the same values for all of them. In \`vcl_init\`, computed
    pieces of the connection parameters are syntax, unless a string literal there says \`strict=1\`.

    For every database type:

    - \`pool\`: the largest number of connections, 16 by default. Each VCL has its own pool.
    - \`query_timeout\`: the time limit for one statement, including all waiting. The default is 5 seconds.
    - \`connect_timeout\`: the time limit for connecting to one host and logging in. The default is 2
      seconds. Do not set it too low: a login needs processor time, and is slow on an overloaded machine.
    - \`timeout\`: a connection that is idle for this time is closed. The default is 300 seconds.
    - \`max_age\`: a connection to a server is replaced when it reaches this age. This happens only
      between two statements, and never inside a transaction. The default is 300 seconds, and 0 means
      never.
    - \`max_rows\` and \`max_bytes\`: a larger result is an error, although the statement may already have
      taken effect. The defaults are 100000 and 16M.
    - \`debug\`: with 1 or more, each query is logged. The values are not logged.
    - \`required\`: with 1, the VCL fails to load if the server cannot be used.
    - \`prepare\`: with 0, the module keeps nothing in the server's session. Use this behind a connection
      pooler for MySQL.
    - \`strict\`: with 1, all computed text in a query is refused, also in \`vcl_init\`.

    For \`sqlite\`:

    - \`database\`: the name of the file, or a \`file:\` URI. If the file is missing, it is created. With
      \`:memory:\`, the descriptor gets a private database in memory.

    The user that varnishd runs as must be able to read the file. To change the database, that user
    must be able to write to the file and to its folder. In WAL mode, even reading needs write access to
    the folder.

    For \`pgsql\` and \`mysql\`:

    - \`server\`: the host, or the path of a Unix socket. The default is 127.0.0.1. A host may be written
      as \`HOST:PORT\` or \`[IPV6]:PORT\`. Several hosts with commas between them are tried in that order.
      A host that has not answered in time is tried last for the next 30 seconds.
    - \`port\`: the default is 5432 for \`pgsql\` and 3306 for \`mysql\`. You may give a list, with one port
      for each host.
    - \`database\`, \`user\` and \`password\`.
    - \`password_file\`: a file that contains only the password, on one line. Use it instead of
      \`password\` to keep the password out of the VCL. The line end is not part of the password, but
      spaces are. The file must be UTF-8. It is read for each new connection, so
      a new password needs no reload. If the file is missing, empty or bad, the VCL fails to load; if
      this happens later, new connections fail.
    - \`cacert\`: a file of trusted certificates. With this parameter, TLS is required, and the server's
      certificate and name are verified.

    Only for \`pgsql\`:

    - \`options\`: either settings for the server, such as \`'-c search_path=site'\`, or options for libpq,
      such as \`'target_session_attrs=read-write'\`. That option chooses among the hosts in the same way
      as in \`psql\`. If the client's key is encrypted, give \`sslpassword\` here.

    libpq takes anything that you do not give from the \`PG\` variables in varnishd's environment, and
    from \`~/.pgpass\`.

    Only for \`mysql\`:

    - \`config\`: an option file. The module reads \`host\`, \`port\`, \`socket\`, \`user\`, \`password\`,
      \`database\`, \`server-public-key-path\` and the TLS options from its \`[client]\` group. A connection
      parameter overrides the same option in the file.
    - \`group\`: another group of the option file. Its options override the options in \`[client]\`.

    Over TCP, MySQL uses TLS if the server offers it. An option file can turn TLS off or require it.

    If no password is given anywhere, the client library uses \`MYSQL_PWD\` from varnishd's environment.

    All connections use UTF-8. If a statement such as \`SET NAMES\` changes the encoding, the module
    changes it back before the next statement.

    A VCL closes its connections when it goes cold or is discarded. After a reload, Varnish keeps the
    old VCL warm for several minutes, so connections could add up. To prevent that, old VCLs close their
    idle connections when all VCLs together have twice \`pool\` connections with the same server, database
    and user. The modules \`sql\` and \`dbrw\` count their connections separately.

    # MySQL option files

    The option file must be UTF-8. It is read for each new connection, so a new password needs no reload.
    To change the file, write a new file and rename it to the old name. While the file is bad, new connections fail,
    and the error names the cause.

    New connections also fail if the file has lost a login option or some of its TLS protection since
    the last successful login, because a half-written file looks the same. If you have removed the option
    on purpose, reload the VCL.

    - \`ssl-mode=PREFERRED\` uses TLS if the server offers it. This is the default.
    - \`skip-ssl\`, \`ssl=0\` and \`ssl-mode=DISABLED\` turn TLS off.
    - \`ssl\`, \`ssl-mode=REQUIRED\`, \`ssl-cert\`, \`ssl-key\`, \`ssl-passphrase\`, \`ssl-cipher\`,
      \`tls-ciphersuites\`, \`tls-version\`, \`ssl-fp\` and \`ssl-fplist\` require TLS. Over TCP, the module
      then sends nothing to a server that does not offer TLS.
    - \`ssl-ca\`, \`ssl-capath\`, \`ssl-crl\`, \`ssl-crlpath\` and \`ssl-verify-server-cert\` require TLS, and
      also verify the server's certificate and name.
    - The modes \`VERIFY_CA\` and \`VERIFY_IDENTITY\` need \`ssl-ca\` or \`ssl-capath\`. Both modes also verify
      the server's name.

    TLS options in the groups \`[client-server]\` and \`[client-mariadb]\` apply too. The file is refused if
    it has a TLS option that is not listed here, or options that contradict each other. The parameter
    \`cacert\` overrides the file.

    # When the server is slow or down

    A call fails after \`query_timeout\` at the latest. The module gives the server the same time limit,
    except with \`prepare=0\` or behind a PostgreSQL pooler.

    In \`vcl_init\`, the waits of all calls together end within 20 seconds.

    After three timeouts or connection failures in a row, calls fail immediately. Meanwhile, a single
    probe keeps trying to reach the server. A statement that the server refuses does not count as such
    a failure. The probe may use the whole \`connect_timeout\`, so even a login that is slower than
    \`query_timeout\` succeeds in the end.

    When 256 tasks are waiting for a connection from the pool, another task waits only if it can expect
    a connection before its time is up. Otherwise its call fails immediately.

    A connection that has been idle for a second is tested before it is used. So the first request after
    a restart of the server succeeds. The module never repeats a statement that the server may have run.
    After a timeout or a lost connection, you cannot know whether a write has taken effect.

    A connection is closed when it reaches \`max_age\`, and when the server refuses a write because the
    server is read-only. So even a busy pool follows a failover, whether the failover uses \`read_only\`
    or DNS. One write can fail on each connection that was open, and these writes are not repeated. With
    several PostgreSQL hosts, set \`options='target_session_attrs=read-write'\`, so that new connections
    find the primary server.

    # PostgreSQL's poolers and log

    PgBouncer works in every pool mode, and needs no setting. A connection detects a pooler when it logs
    in. It then prepares no statements, and changes no settings in the server's sessions. As a result,
    the server does not know \`query_timeout\`. So give the database user a time limit:
    \`ALTER ROLE app SET statement_timeout = '6s'\`. Behind a pooler, a request cannot leave anything in
    its session. Use \`SET LOCAL\` and \`ON COMMIT DROP\` in a transaction.

    PostgreSQL uses the same error codes for a value that it cannot convert, and for a statement that
    fails while it runs. To find out which of the two has happened, the module sends the values again,
    together with one extra value. The server always refuses the extra value before it runs anything.
    The server's log then has an error with the words "vmodkit checks the values of a failed statement".

    # Replacing an SQLite file

    If the database is not in WAL mode, a deploy job may replace it in any of these ways. The module
    sees the new rows within a second.

    - Rename a new file over the database.
    - Change a symbolic link anywhere in the database's path.
    - Copy a new file over the database.
    - Remove the database, and create it again.

    The first two ways are best, because statements fail while a copy is half done. A transaction that
    is open either continues on the old file, or fails. The module does not watch attached databases.

    If the database is in WAL mode, give each version its own file name and change a symbolic link. Or
    use \`.restore\` in the \`sqlite3\` command. A rename or a copy works only if the \`-wal\` file of the old
    database is empty. Otherwise statements fail until you remove the \`-wal\` and \`-shm\` files, and a reload or a
    restart does not help. Remove these two files before any other program opens the new database,
    because that program would apply the old \`-wal\` file to it.

    The module cannot make the following safe:

    - Copying over a database that is being written. In WAL mode, a copy looks like a checkpoint if
      another program has made a checkpoint since the module's last statement.
    - Replacing a database after a crash, while its \`-wal\` or \`-journal\` file is still there. First open
      the old database once with \`sqlite3\`, or remove these files together with the old database.
    - Renaming over a database that another program is writing, if varnishd has not opened that
      program's \`-wal\` or \`-journal\` file. The module can then use only the files' times to decide which
      database such a file belongs to.

    # Variables

    In a query, \`$name\` and \`\${name}\` stand for the values in the list of variables. A variable that is
    not in the list is an error. A \`$\` that does not begin a variable stays as it is, as in \`'$.key'\`.
    \`\\$\` is always a dollar sign.

    The following forms work as in the shell. A variable is unset if it is not in the list, or if its
    value is only a header that is missing. With the colon, an empty value counts as unset too. So
    \`token = '\${token:?}'\` fails for a request without a token, where \`'$token'\` would be the empty
    string. You can nest the forms up to 16 levels deep.

    - \`\${v:-word}\` and \`\${v-word}\` give the word if \`v\` is unset.
    - \`\${v:=word}\` and \`\${v=word}\` do the same, and \`v\` then has that value in the rest of the query.
    - \`\${v:?word}\` and \`\${v?word}\` fail if \`v\` is unset, with the word as the message.
    - \`\${v:+word}\` and \`\${v+word}\` give the word if \`v\` is set, and otherwise nothing.

    The value of a variable is never read as SQL, and neither is the word in these forms. The module
    sends the value as a parameter of a prepared statement. The variable may be a whole string
    (\`'$url'\`), a part of a string (\`'%$q%'\`), or bare, which means outside of quotes (\`LIMIT $n\`).

    In two cases, the module writes the value into the statement as an escaped literal instead. The first
    case is a place where the server accepts no parameter, as in \`INTERVAL '$n days'\`. The second is an
    expression that \`GROUP BY\` repeats, because the server must see that both are the same. The session's
    modes do not change the meaning of such a literal.

    A value that is only a part of a pattern matches itself. So in \`name LIKE '$q%'\` and in
    \`name LIKE '%' || $q\`, a \`%\` or a \`_\` in the value is no wildcard. A variable that is the whole
    pattern, as in \`LIKE '$q'\`, keeps its wildcards. The same applies to \`GLOB\`, \`SIMILAR TO\` and regular
    expressions.

    The module refuses:

    - a variable in a string that the server would run as code, as with \`DO\` or \`PREPARE\`;
    - a variable inside MySQL's \`/*! */\` comment;
    - a wildcard in a part of a pattern, if a function such as \`substr\` could break its escape;
    - several statements in one call.

    Write the following forms outside of quotes. Each form works on all three database types. The call
    fails if the value does not fit the form.

    - \`$(bool $v)\` accepts \`true\`, \`false\`, \`t\`, \`f\`, \`1\` or \`0\`, and gives 1 or 0. It works with a
      boolean column and with an integer column. For example, write \`admin = $(bool $b)\` with the list
      \`"b=" + (req.url == "/")\`.
    - \`$(number $v)\` accepts a decimal number with up to 65 digits, and without an exponent. The database
      rounds a number that its own types cannot hold.
    - \`$(list $v)\` accepts 1 to 1,024 values with commas between them, as in \`id IN ($(list $ids))\`.
      Spaces around a value are removed, and no value may be empty. Each value then acts like a bare
      variable.
    - \`$(ident $name)\` gives the value as the quoted name of a table or a column. A client that chooses
      this value can name any table.
    - \`$(urlprefixes $url)\` gives the list of the path's prefixes, as described for \`dbrw\`.

    In PostgreSQL, \`$a$\` begins a dollar-quoted string if \`$a$\` appears again later in the query. So
    write two variables in a row as \`\${a}\${b}\`.

    # Numbers

    If the value of a bare variable is a plain decimal number, it acts as a number where the query
    expects a number. Examples are \`count(*) > $n\`, \`min($n, 10)\`, a comparison with a numeric column,
    arithmetic, and \`LIMIT $n\`. The value stays text if it is compared with a text column, or with
    nothing. So \`007\` matches only \`007\` in a text column.

    Write \`$(number $n)\` where the query does not show that a number is meant:

    - in a comparison with JSON, or as an index into JSON;
    - in a comparison with an SQLite column that has no type;
    - in a PostgreSQL transaction, if a fraction is compared with an integer column.

    If the query expects a number and the value is not one, the call fails before it changes a row. A
    query expects a number in arithmetic, as a whole condition, and in a comparison with a number.
    \`LIMIT\` and \`OFFSET\` take no negative number.
    Dates are checked in the same way, and must begin with the year. \`true\` is not a number, so write
    \`$(bool $v)\`. A \`CAST\` around the value turns the check off.

    - PostgreSQL makes this check by itself.
    - In SQLite, a text is equal to no number, so \`id = '$v'\` just finds nothing. But a text is greater
      than every number. So the module checks \`<\`, \`>\` and \`BETWEEN\`, and in an \`UPDATE\` or a \`DELETE\`
      also \`<>\` and \`NOT\`.
    - MySQL and MariaDB would read \`true\` as 0 and \`1,2\` as 1. So the module asks the server for the
      type of the other operand, and each connection remembers the answer for ten seconds. If the
      server cannot tell the type, an \`UPDATE\` or a \`DELETE\` is refused, and a \`SELECT\` fails if the
      server warns that it has misread the value.

    In \`id = '$v' OR name = '$v'\`, SQLite and MySQL do not fail: the value matches no \`id\`. If a
    function stands between the value and a number, as in \`id = substring('$v', 7)\`, the module first
    has the database work that function out, and checks the result.

    # Computed queries

    In a request, a computed piece of the query itself is allowed in two places:

    - Outside of quotes, if it is a plain decimal number that stands alone, as in
      \`"... id = " + req.http.id\`. It may not touch a name, another number or a point.
    - Inside a string, a quoted name or a comment, as in \`"... url = '" + req.url + "'"\`. The call fails
      if the piece closes the string, the name or the comment. It also fails if the piece ends with a
      backslash or with a quote that is not doubled, if it contains a variable, if the server would run
      the string as code, or if the piece is not UTF-8 on MySQL.

    All other computed text is refused, such as a query that the VCL has built in a header. A variable
    is the better way, because it takes any text: \`"... url = '$url'", "url=" + req.url\`. The counter
    \`computed_queries\` counts each call that has computed text. \`vcl_init\` may compute any SQL.

    # What a task leaves in a connection

    Each statement borrows a connection from the pool, and then gives it back. But after a statement
    such as \`SET\`, \`PRAGMA\`, \`USE\` or \`CREATE TEMPORARY TABLE\`, the task keeps its connection. When the
    task ends or calls \`disconnect\`, the module resets the connection, so no other task sees that
    state. If the connection is lost, the task's later statements fail. The module also resets a
    connection after each \`CALL\`. It cannot see what a stored function of PostgreSQL or MySQL leaves
    in the session.

    A \`SET\`, a \`PRAGMA\`, a \`USE\` or an \`ATTACH\` in \`vcl_init\` is repeated on every connection of the
    pool. For a database in memory, only \`vcl_init\` may run them.

    \`last_insert_id()\`, \`lastval()\`, \`changes()\` and their kin are refused unless the task has kept its
    connection, as in a transaction. Use \`insert_id\` and \`affected\`.

    # Transactions and concurrent writers

    A transaction keeps its connection until the transaction ends. If you leave a transaction open, it is
    rolled back when the task ends, or at \`std.rollback()\`.

    If an \`exec\` fails in a transaction and the VCL goes on without calling \`error\`, the transaction is
    rolled back. Only \`ROLLBACK TO\` a savepoint prevents that. The database may also end a transaction by
    itself, for example after a timeout or a lost connection. In both cases, the task's later statements
    fail until the task sends \`ROLLBACK\`, or a \`COMMIT\` that fails too.

    SQLite allows one writer at a time. The other writers wait in order, for at most \`query_timeout\`. To
    make this possible, the module runs a plain \`BEGIN\` as \`BEGIN IMMEDIATE\`. For a transaction that only
    reads, write \`BEGIN DEFERRED\`. If a database is written often, run \`PRAGMA journal_mode=WAL\` on it
    once. Readers then never wait.
  `,
  event: "on_event",
  link: { parts: ["db", "params"] },
  functions: {
    connect: {
      doc: `
        Opens a database, and returns the lowest free descriptor. If it fails, it returns -1 and writes an
        \`Error\` record. Use it for a second database, or for a database that only some requests need.
      `,
      args: connection,
      returns: t.INT,
      example: `
        set req.http.cd = sql.connect("sqlite", "database=/var/lib/varnish-data/other.db");
        sql.exec(std.integer(req.http.cd, -1), "DELETE FROM sessions WHERE expired");
      `,
    },
    connect_init: {
      doc: `
        Opens a database as descriptor 0. The VCL fails to load, with the cause, if descriptor 0 is already
        in use, if a parameter is wrong, or if the SQLite file cannot be opened.

        If a server is down or refuses the login, the problem is only logged. The cache starts, and
        connects to the server later. With \`required=1\`, the VCL fails to load instead.
      `,
      args: connection,
      aliases: ["connect0"],
      example: `
        sub vcl_init {
            sql.connect_init("pgsql", "server=db.example.com; database=site; user=varnish; " +
                "password_file=/etc/varnish/db.password");
        }
      `,
    },
    query: {
      doc: `
        Runs one statement, and returns whether it succeeded. \`params\` is the list of variables. If the
        descriptor or the list is bad, or the statement fails, the function returns false. The result is
        then empty, and the log has an \`Error\` record.
      `,
      args: statement,
      returns: t.BOOL,
      example: `
        if (!sql.query(0, "UPDATE visits SET n = n + 1 WHERE url = '\${url:?}'", "url=" + req.url)) {
            return (synth(503));
        }
      `,
    },
    exec: {
      doc: `
        Runs a statement like \`query\`, but returns nothing. Use \`error\` to see whether it failed. If it
        has failed and the VCL has not called \`error\`, then reading its result fails the task. So a
        failure never looks like an empty result.
      `,
      args: statement,
      example: `sql.exec(0, "INSERT INTO visitors (address) VALUES ('\${ip:?}')", "ip=" + client.ip);`,
    },
    error: {
      doc: `
        Returns why the last statement failed. The value is unset if the statement succeeded. With the
        descriptor -1, it returns why \`connect\` failed. The text may name files and hosts, so do not send
        it to clients.
      `,
      args: descriptor,
      returns: t.STRING,
      example: `
        sql.exec(0, "DELETE FROM sessions WHERE expired");
        if (sql.error(0)) {
            std.log("The cleanup failed: " + sql.error(0));
        }
      `,
    },
    result: {
      doc: `
        Returns one value of the last result. Rows and columns are counted from 0. The value is unset for
        NULL, and for a row or a column that does not exist. A STRING cannot hold a NUL byte, so a value
        with a NUL byte is also unset, and this is logged.

        All other bytes are returned unchanged. If you set a header to a value that contains CR or LF,
        Varnish itself fails the request.
      `,
      args: { cd: t.INT, row: t.INT, col: t.INT },
      returns: t.STRING,
      example: `
        sql.exec(0, "SELECT plan FROM sites WHERE host = '\${host:?}'", "host=" + req.http.Host);
        set req.http.X-Plan = sql.result(0, 0, 0);
      `,
    },
    field: {
      doc: `
        Works like \`result\`, but takes the name of a column. A column with exactly this name is used first.
        If there is none, upper and lower case are ignored.
      `,
      args: { cd: t.INT, row: t.INT, name: t.STRING },
      returns: t.STRING,
      example: `
        sql.exec(0, "SELECT * FROM sites WHERE host = '\${host:?}'", "host=" + req.http.Host);
        set req.http.X-Plan = sql.field(0, 0, "plan");
      `,
    },
    json: {
      doc: `
        Returns the last result as a JSON array, with one object for each row. Numbers, booleans and NULL
        become JSON's numbers, booleans and \`null\`. A byte that is not part of a UTF-8 character is
        escaped as a code from U+DC80 to U+DCFF, whose last two digits are the byte.

        In \`vcl_synth\` and \`vcl_backend_error\`, the text uses no workspace. There it may be up to eight
        times as large as \`max_bytes\`.
      `,
      args: descriptor,
      returns: t.STRING,
      example: `
        sub vcl_synth {
            if (req.url == "/plans" && sql.query(0, "SELECT name, price FROM plans")) {
                set resp.http.Content-Type = "application/json";
                set resp.body = sql.json(0);
                return (deliver);
            }
        }
      `,
    },
    insert_id: {
      doc: `
        Returns the key that the last statement generated. It returns 0 if there is no such key, and -1 if
        \`cd\` is not open.

        In PostgreSQL, the key is the table's first serial or identity column, if the database user may
        read that column. Otherwise it is the first column of the statement's own \`RETURNING\` clause.
      `,
      args: descriptor,
      returns: t.INT,
      example: `
        if (sql.query(0, "INSERT INTO tickets (url) VALUES ('\${url:?}')", "url=" + req.url)) {
            set req.http.X-Ticket = sql.insert_id(0);
        }
      `,
    },
    ntuples: {
      doc: "Returns the number of rows in the last result, or -1 if `cd` is not open.",
      args: descriptor,
      returns: t.INT,
      example: `
        sql.exec(0, "SELECT 1 FROM blocked WHERE address = '\${ip:?}'", "ip=" + client.ip);
        if (sql.ntuples(0) > 0) {
            return (synth(403));
        }
      `,
    },
    nfields: {
      doc: "Returns the number of columns in the last result, or -1 if `cd` is not open.",
      args: descriptor,
      returns: t.INT,
      example: `
        sql.exec(0, "SELECT * FROM sites LIMIT 1");
        std.log("The table has " + sql.nfields(0) + " columns");
      `,
    },
    affected: {
      doc: `
        Returns the number of rows that the last statement inserted, updated or deleted, or -1 if \`cd\` is
        not open. An \`UPDATE\` counts every row that it matched, even if the row's values stayed the same.
      `,
      args: descriptor,
      returns: t.INT,
      example: `
        sql.exec(0, "DELETE FROM tokens WHERE token = '\${token:?}'", "token=" + req.http.X-Token);
        if (sql.affected(0) != 1) {
            return (synth(403));
        }
      `,
    },
    disconnect: {
      doc: `
        Closes a descriptor. If the descriptor has an open transaction, the transaction is rolled back. If a
        request closes a descriptor that \`vcl_init\` has opened, the descriptor is closed only for that task.
      `,
      args: descriptor,
      example: `sql.disconnect(0);`,
    },
  },
  counters: {
    errors: { summary: "Statements and attempts to connect that failed" },
    queries: { summary: "Statements begun" },
    computed_queries: { summary: "Calls whose query had computed text" },
    timeouts: { summary: "Statements that ran out of time" },
    pool_waits: { summary: "Waits for a free connection" },
    connections: { summary: "Connections open", type: "gauge" },
    reconnects: { summary: "Connections opened in place of a lost one" },
  },
});
