import { defineVmod, t } from "vmodkit";

const ruleSet = { dbtype: t.STRANDS, params: t.STRANDS, query: t.STRANDS };
const lookup = { args: { args: t.STRANDS }, returns: t.STRING };
const tableSource = {
  dbtype: t.STRING,
  params: t.STRING,
  query: t.STRING.default("SELECT * FROM redirects ORDER BY id"),
};

export default defineVmod({
  name: "dbrw",
  summary: "Redirects and rewrites from a database",
  copyright: "Copyright (c) 2026, the vmodkit contributors. BSD-2-Clause.",
  doc: `
    Finds the redirect or the rewrite for a request. There are two ways to use the module:

    - The object \`table\` keeps all the redirects in memory, and reads them from a CSV file or from a
      database in the background. Choose it for a list of redirects. The guide \`docs/redirects.md\`
      begins there.
    - The function \`rewrite\` runs your own query for each request. Choose it if the answer depends on
      more than the host and the URL, or if a changed row must apply at once. The sections below are
      about this function.

    The database types, the connection parameters, the parameter lists and the variables in a query
    are the same as in the module \`sql\`.

    This VCL looks each request up in a table \`redirects\` with the columns \`host\`, \`url\` and \`dest\`:

    \`\`\`vcl
    import dbrw;
    import std;

    sub vcl_init {
        dbrw.config("sqlite", "database=/var/lib/varnish-data/site.db; cache_ttl=60s",
            "SELECT dest, NULL, NULL, 'QSA' FROM redirects " +
            "WHERE host='\${host:?}' AND url IN ('\${url:?}', '\${path:?}') ORDER BY length(url) DESC");
    }

    sub vcl_recv {
        set req.http.X-Moved = dbrw.rewrite("host=" + req.http.Host + ";url=" + req.url +
            ";path=" + regsub(req.url, "[?].*", ""));
        if (req.http.X-Moved != "" && (req.method ~ "^(GET|HEAD|POST|PUT|PATCH|DELETE)$" ||
            req.http.X-VMOD-DBRW-Status ~ "^[45]")) {
            return (synth(27000 + std.integer(req.http.X-VMOD-DBRW-Status, 301), req.http.X-Moved));
        }
        unset req.http.X-Moved;
    }

    sub vcl_synth {
        if (resp.status / 1000 == 27) {
            if (resp.status / 100 == 273) {
                set resp.http.Location = resp.reason;
            }
            set resp.status = resp.status - 27000;
            return (deliver);
        }
    }
    \`\`\`

    A row for \`/old\` then also takes \`/old?utm_source=x\`, and the query string is passed on. The 27000
    tells these answers from those of your other VCL.

    On Debian and Ubuntu, create the folder with
    \`sudo install -d -o vcache -g varnish /var/lib/varnish-data\`. dbrw never creates an SQLite file.
    While the file is missing, each lookup is an error, and with \`required=1\` the VCL does not load.
    The manual of \`sql\` says how to replace the file.

    # Rules with patterns

    For rules with patterns, the VCL stays the same. Use this table and this index:

    \`\`\`sql
    CREATE TABLE rewrite (
        id      INTEGER PRIMARY KEY,
        host    VARCHAR(255) NOT NULL,
        url     VARCHAR(500) NOT NULL,
        dest    TEXT,
        value   TEXT,
        pattern TEXT,
        flags   TEXT
    );
    CREATE INDEX rewrite_by_url ON rewrite (host, url);
    INSERT INTO rewrite VALUES (1, 'example.com', '/old', '/new/$1', '$url', '^/old/(.*)', 'QSA,R=302');
    \`\`\`

    Give this query to \`dbrw.config\`. The row above then sends \`/old/a?b\` to \`/new/a?b\`.

    \`\`\`sql
    SELECT dest, pattern, value, flags FROM rewrite
    WHERE host='\${host:?}' AND url IN ($(urlprefixes $url))
    ORDER BY length(url) DESC, id
    \`\`\`

    \`$(urlprefixes $url)\` is the list of the prefixes of the path, with the longest first. For
    \`/a/b/c?x=1\`, the list is \`/a/b/c\`, \`/a/b\` and \`/a\`. So a row is tried for its own \`url\`, and for
    every path below it. The name \`urlprefix\` works too. More than 256 prefixes are an error.

    Do not compare URLs with \`LIKE\`. It cannot use the index, and its \`_\` matches any character. On
    MySQL, declare \`url\` with \`COLLATE utf8mb4_bin\`, because other collations ignore letter case.

    # What the rows mean

    If the query gives one or two columns, the result is the first column of the first row.

    If the query gives three or four columns, they are the result, a pattern, a value and the flags.
    The rows are tried in the order of the query, and the first row that matches ends the search.

    - The variables in the value are expanded, and the pattern is searched for in that text. An empty
      value stands for \`$url\`.
    - In the result, \`$0\` to \`$9\` and \`\\0\` to \`\\9\` become the groups of the match.
    - A row whose pattern or value is NULL always matches.
    - A row with an empty result also ends the search. Use such a row to exempt a path from later rows.
    - A CR at the end of a pattern or a value is ignored.

    A client cannot choose the host of a result, unless the row asks for that:

    - A result such as \`/$1\` always begins with only one slash.
    - A result such as \`$1\` does not match if it would become a URL with a scheme. To allow that, write
      \`://\` in the pattern.
    - A result such as \`https://example.com$1\` does not match if \`$1\` would make the host longer.

    A bad row is logged with its content and its cause, counted in \`bad_rows\`, and skipped. The causes
    are a broken pattern, an unknown flag, an undefined variable and a NULL result. A result that has
    CR or LF is an error. With the parameter \`debug=1\`, the log says which row has matched.

    If the database cannot take a value from the client, there is no match and no error. Examples are
    bytes that are not UTF-8, a character that the column's character set lacks, and text that is
    compared with a number.

    # Patterns

    A pattern matches bytes, anywhere in the value unless it has \`^\` or \`$\`. A pattern is read as Apache
    reads it, in Perl's syntax, if it has any of these:

    - \`(?\`, as in \`(?:en|de)\` or \`(?!api/)\`.
    - A lazy or possessive quantifier, such as \`*?\` or \`++\`.
    - An escape that POSIX patterns do not have here, such as \`\\1\`, \`\\A\` or \`\\Q\`.
    - An escape inside brackets, as in \`[\\w-]\` or \`[a-z\\-_]\`. \`[\\]\` and \`[\\\\]\` do not count.
    - A hyphen after a range, as in \`[a-z-_]\`, which POSIX does not allow.

    Any other pattern is a POSIX extended expression, which may also have \`\\d\`, \`\\s\`, \`\\w\` and \`\\b\`
    outside brackets. The flags \`perl\` and \`posix\` force the choice. The choice matters for
    alternatives: in \`/ab\`, the pattern \`/a|/ab\` finds \`/ab\` in POSIX and \`/a\` in Perl. If a POSIX match
    can be split into groups in several ways, the earlier alternative wins.

    No URL can make a match slow. RE2 runs most patterns, in a time that is proportional to the length
    of the value. PCRE2 runs the other patterns, such as those with a lookahead or a back-reference, and
    its work has a limit. A lookup that reaches the limit is an error.

    # Flags

    Flags are joined by commas, and may be in brackets, as in \`[R=301,L]\`. Spaces and letter case do
    not matter.

    - \`NC\` or \`nocase\` ignores letter case. \`case\` respects it, which is the default. Letters of UTF-8
      that are not ASCII keep their case. A POSIX pattern gives such bytes the cases of Latin-1.
    - \`QSA\` or \`qsappend\` matches the value without its query string. It adds the query string to the
      result, before any fragment. If the value is NULL, the query string is from \`$url\`.
    - \`QSD\` or \`qsdiscard\` matches the value without its query string, and drops the query string.
    - \`noquery\` matches only a value that has no query string.
    - \`R=CODE\` or \`redirect=CODE\` sets the request header \`X-VMOD-DBRW-Status\`. The code is from 100
      to 599, or it is \`permanent\` (301), \`temp\` (302) or \`seeother\` (303). \`R\` alone is 302.
    - \`G\` or \`gone\` sets the status 410, and \`F\` or \`forbidden\` sets 403. The result is then \`-\`.
    - \`eq\` compares the pattern as plain text. \`regex\` reads it as a pattern, which is the default.
    - \`perl\` and \`posix\` choose the syntax of the pattern.
    - \`L\`, \`END\` and \`NE\` are accepted, and change nothing. The first match always ends the search, and
      a result is never escaped.

    # The cache

    The cache is off by default, so that a changed row applies at once. Write its parameters in the same
    list as the connection parameters.

    - \`cache_ttl\`: how long a result is remembered. That a lookup found nothing is remembered too.
    - \`cache_size\`: the most memory for each rule set, 64M by default.
    - \`cache_grace\`: how long an expired entry is still used while its query fails or hangs, 1h by
      default.

    The key of an entry is the whole list of arguments. Requests that ask for one key at the same time
    make only one query. Keys that come only once never push out a key that was asked for twice. A new
    VCL begins with an empty cache.
  `,
  event: "on_event",
  link: { pkgConfig: ["re2", "libpcre2-8"], parts: ["db", "files", "params", "stack"] },
  functions: {
    config: {
      doc: `
        Chooses the database and the query that \`rewrite\` uses. Together they are a rule set. A call in
        \`vcl_init\` is for the whole VCL, and a call in a request is only for that task.

        The database server does not have to be running. A wrong parameter or a malformed query fails
        the VCL or the task. So do computed parameters and query text that \`sql\` would refuse. Requests
        share the connections and the caches of the 32 rule sets that they have named most recently.
      `,
      example: `
        sub vcl_init {
            dbrw.config("pgsql", "server=db; database=site; user=varnish; cache_ttl=60s",
                "SELECT dest FROM redirects WHERE host='\${host:?}' AND url='\${url:?}'");
        }
      `,
      args: ruleSet,
    },
    rewrite: {
      doc: `
        Runs the query with a list of variables, and returns the result. If no row matches, it returns
        the empty string.

        After an error it also returns the empty string. It then logs an \`Error\` record, and sets the
        request header \`X-VMOD-DBRW-Error: 1\`. Each call first removes that header and
        \`X-VMOD-DBRW-Status\`. On the backend side, both headers are in \`bereq\`.

        As in \`sql.query\`, only the string literals of the VCL are syntax in \`args\`. So a \`;\` in a URL
        cannot begin another variable.
      `,
      example: `
        sub vcl_recv {
            set req.http.X-Moved = dbrw.rewrite("host=" + req.http.Host + ";url=" + req.url);
            if (req.http.X-VMOD-DBRW-Error) {
                return (synth(503));
            }
        }
      `,
      ...lookup,
    },
    flush: {
      doc: `
        Empties the caches of all the rule sets of this VCL, so that changed rows apply at once.
      `,
      example: `
        sub vcl_recv {
            if (req.method == "FLUSH" && client.ip == "127.0.0.1") {
                dbrw.flush();
                return (synth(200));
            }
        }
      `,
    },
    inspect: {
      doc: `
        Serves the \`dbrw\` command, which runs it inside Node. Use that command instead: the
        arguments and the result of this function may change in any release. It reads the source
        of a \`table\` once, and returns a report with one line for each item.
      `,
      example: `std.log(dbrw.inspect(findings, "", "csv", "file=/etc/varnish/redirects.csv"));`,
      args: {
        report: t.ENUM("rows", "findings", "answers", "ignored", "cells", "probes").named("Report"),
        urls: t.STRING,
        ...tableSource,
      },
      returns: t.STRING,
      restrict: ["vcl_init"],
    },
  },
  objects: {
    table: {
      doc: `
        A table of redirects in memory. It is loaded in \`vcl_init\`, and again in the background, so
        no request reaches the source or waits for it. VCLs with the same source share one table.

        \`dbtype\` is \`csv\`, or a database type of \`sql\` with its parameters. The default query
        takes the columns by their names, \`status\` too. Your own query gives the columns host, source,
        target and flags, in this order, and perhaps the status. It may also give fewer columns:

        - Two columns are the source and the target.
        - Three columns are the source, the target and the flags. But if the first column is named
          \`host\`, they are the host, the source and the target.

        These parameters are the table's own, or have other defaults here:

        - \`file\`, for \`csv\`: the file's absolute path.
        - \`encoding\`, for \`csv\`: the encoding of a file that is not UTF-8, such as \`windows-1252\`.
        - \`refresh\`: the time between two loads, 60 seconds by default. While there is no table
          yet, a load is tried every 2 seconds.
        - \`loose\`: any of \`slash\`, \`case\` and \`query\`, joined by commas. The guide describes them.
        - \`query_timeout\`: 30 seconds by default.
        - \`max_rows\` and \`max_bytes\`: ten million rows and 4G by default.
        - \`required\`: by default, the VCL is refused for a file that is missing or bad, and for a
          query that the server rejects. It loads if the server is down, slow, locked or full, or
          refuses the login. With 1, each failure refuses the VCL, and with 0 none does.
        - \`debug\`: from 1, the log says which row has matched.

        A load of the VCL reads each source. All its waits end within 20 seconds. The tables that have
        rows already wait for 2 seconds together, and finish in the background.

        A refresh takes a changed file when it has been unchanged for a second. A file that is changed
        in place must also have been closed, and must not have lost its last line end.

        If a refresh fails, gives no rows or gives only bad rows, the last good table stays in use.
        That is logged, and counted in \`table_errors\`. To remove all redirects, reload the VCL.

        A bad row is logged, counted in \`bad_rows\` and skipped. If it was a good row before, it keeps
        its last good answer until it is corrected or removed, or the cache is restarted. That is
        logged too, and counted in \`kept_rows\`.

        In a table, the flag \`regex\` always means Perl's syntax, and \`posix\` chooses POSIX.
        The guide \`docs/redirects.md\` describes the rows and the CSV files.
      `,
      example: `
        sub vcl_init {
            new moved = dbrw.table("csv", "file=/etc/varnish/redirects.csv");
            new shop = dbrw.table("pgsql", "server=db; database=shop; user=varnish; refresh=10s");
        }
      `,
      args: tableSource,
      methods: {
        rewrite: {
          doc: `
            Returns the \`Location\` for this request's \`Host\` header and URL, or the empty string.
            For a row that has a status but no target, such as 410, it returns \`-\`. It sets the
            same two headers as \`dbrw.rewrite\`, and a match always has a status. While there is no
            table yet, each call is an error. On the backend side it uses \`bereq\`.

            Only GET, HEAD, POST, PUT, PATCH and DELETE are redirected. A row with a status of 400
            or more applies to every method.
          `,
          example: `
            set req.http.X-Moved = moved.rewrite();
          `,
          returns: t.STRING,
          restrict: ["client", "backend"],
        },
        is_loaded: {
          doc: `
            Tells whether the table has been loaded. It is false only while a database has not
            answered since the cache started, or with \`required=0\`.
          `,
          example: `
            if (!moved.is_loaded()) {
                return (synth(503));
            }
          `,
          returns: t.BOOL,
        },
      },
    },
    rules: {
      doc: `
        A rule set with a name, for a VCL that needs more than one. The arguments are the same as for
        \`config\`.
      `,
      example: `
        sub vcl_init {
            new products = dbrw.rules("mysql", "server=db; database=shop; user=varnish; cache_ttl=5m",
                "SELECT new_url FROM products WHERE old_url='\${url:?}'");
        }
      `,
      args: ruleSet,
      methods: {
        rewrite: {
          doc: `
            Works like \`dbrw.rewrite\`, but uses this rule set.
          `,
          example: `
            set req.http.X-Moved = products.rewrite("url=" + req.url);
          `,
          ...lookup,
        },
        flush: {
          doc: `
            Empties the cache of this rule set.
          `,
          example: `
            products.flush();
          `,
        },
      },
    },
  },
  counters: {
    lookups: { summary: "Calls of rewrite" },
    matches: { summary: "Calls that found a result" },
    cache_hits: { summary: "Calls that needed no query of their own" },
    stale_hits: { summary: "Calls that got an expired entry" },
    bad_rows: { summary: "Rows that were skipped" },
    errors: { summary: "Calls that failed" },
    queries: { summary: "Queries begun" },
    computed_queries: { summary: "Rule sets named with computed text in their query" },
    timeouts: { summary: "Queries that ran out of time" },
    pool_waits: { summary: "Waits for a free connection" },
    connections: { summary: "Connections open", type: "gauge" },
    reconnects: { summary: "Connections opened in place of a lost one" },
    table_loads: { summary: "Loads that gave a table new rows" },
    table_errors: { summary: "Loads of a table that failed" },
    kept_rows: { summary: "Bad rows of a table that kept their last good answer" },
    table_rows: { summary: "Rows in the tables of the warm VCLs", type: "gauge" },
    table_age: {
      summary: "Seconds since the oldest table was last known to equal its source",
      type: "gauge",
    },
  },
});
