import { defineVmod, t } from "vmodkit";

const ruleSet = { dbtype: t.STRING, params: t.STRANDS, query: t.STRANDS };
const lookup = { args: { args: t.STRANDS }, returns: t.STRING };
const tableSource = {
  dbtype: t.STRING,
  params: t.STRING,
  query: t.STRING.default("SELECT host, source, target, flags FROM redirects ORDER BY id"),
};

export default defineVmod({
  name: "dbrw",
  summary: "Redirects and rewrites from a database",
  copyright: "Copyright (c) 2026, the vmodkit contributors. BSD-2-Clause.",
  doc: `
    Looks a request up in a table of redirects or of rules. The database types, the connection
    parameters, the lists and the variables in a query are those of \`sql\`.

    With a table \`redirects(host, url, dest)\`:

    \`\`\`vcl
    import dbrw;
    import std;

    sub vcl_init {
        dbrw.config("sqlite", "database=/var/lib/varnish/site.db; cache_ttl=60s",
            "SELECT dest FROM redirects WHERE host='$host' AND url='$url'");
    }

    sub vcl_recv {
        set req.http.Location = dbrw.rewrite("host=" + req.http.Host + ";url=" + req.url);
        if (req.http.Location != "") {
            return (synth(std.integer(req.http.X-VMOD-DBRW-Status, 301)));
        }
        unset req.http.Location;
    }

    sub vcl_synth {
        if (resp.status / 100 == 3) {
            set resp.http.Location = req.http.Location;
            return (deliver);
        }
    }
    \`\`\`

    With a table \`rewrite(host, url, dest, value, pattern, flags)\`, only the query differs:

    \`\`\`sql
    SELECT dest,pattern,value,flags FROM rewrite WHERE host='$host' and '$url' like url
    \`\`\`

    A row with the url \`/old/%\`, the dest \`/new/$1\`, the value \`$url\`, the pattern \`^/old/(.*)\`
    and the flags \`QSA,R=302\` then sends \`/old/a?b\` to \`/new/a?b\`.

    In a query, \`$(urlprefixes $url)\`, or \`urlprefix\`, is the list of the path's prefixes, longest
    first: \`/a/b/c?x=1\` gives \`/a/b/c\`, \`/a/b\` and \`/a\`. Unlike \`LIKE\`,
    \`WHERE url IN ($(urlprefixes $url))\` can use an index. More than 256 prefixes are an error.

    dbrw never creates an SQLite file. While the file is missing, each lookup is an error, and with
    \`required=1\` the VCL does not load. The manual of \`sql\` says how to replace the file.

    # What the rows mean

    With one or two columns, the result is the first column of the first row.

    Three or four columns are the result, a regexp, a value and flags. The rows are tried in the
    server's order. The variables in the value are expanded, and it is matched against the regexp. At
    the first match, \`$0\` to \`$9\` and \`\\0\` to \`\\9\` in the result become the groups. A row whose
    regexp or value is NULL always matches.

    A regexp is POSIX extended, unanchored and leftmost-longest, and matches bytes. RE2 runs it, in
    time linear in the URL. It also takes \`\\d \\s \\w \\b\` outside brackets. Where a match can be
    split into groups in several ways, the earlier alternative wins, not the longer one.

    Flags are joined by commas. Spaces are ignored.

    - \`NC\` or \`nocase\` ignores case, and \`case\` respects it, which is the default. In a regexp,
      bytes past ASCII have the cases of Latin-1, so UTF-8 letters do not fold.
    - \`QSA\` or \`qsappend\` matches without the value's query string, and appends that to the
      result, before any fragment.
    - \`QSD\` or \`qsdiscard\` matches without the query string, and drops it.
    - \`R=CODE\` or \`redirect=CODE\` sets the request header \`X-VMOD-DBRW-Status\`, from 100 to 599.
    - \`eq\` compares as plain text, and \`regex\` as a regexp, which is the default.

    A bad row is logged with its cause, counted and skipped: a broken pattern, a back-reference, an
    unknown flag, an undefined variable or a NULL result. A result with CR or LF is an error. A value
    that does not fit its place is no match: bytes that are not UTF-8, a character that the column's
    character set lacks, or text against a number.

    # The cache

    It is off by default, so that a changed row applies at once. Its parameters go with the others.

    - \`cache_ttl\`: how long a result, or the lack of one, is remembered.
    - \`cache_size\`: the most memory for each rule set, 64M by default.
    - \`cache_grace\`: how long after that an entry is served while its query fails or hangs, 1h by
      default.

    The key is the whole list of arguments. Concurrent requests for one key make one query. Keys that
    come only once never push out one that was asked for twice. A new VCL begins with an empty cache.
  `,
  event: "on_event",
  link: { pkgConfig: ["re2", "libpcre2-8"], parts: ["db", "files", "params", "stack"] },
  functions: {
    config: {
      doc: `
        Chooses the rules for \`rewrite\`: in \`vcl_init\` for the VCL, and in a request for that task.
        The server need not be up. A wrong parameter or a malformed query fails the VCL or the task,
        and so does computed query text that \`sql\` would refuse.
        Requests share the pools and caches of the 32 rule sets that they last named.
      `,
      args: ruleSet,
    },
    rewrite: {
      doc: `
        Returns the result for a list of variables, or the empty string. An error gives that too, with
        an \`Error\` record and the request header \`X-VMOD-DBRW-Error: 1\`. Each call first removes
        that header and \`X-VMOD-DBRW-Status\`. On the backend side they are \`bereq\`'s.

        As for \`sql.query\`, only the VCL's own literals in \`args\` are syntax.
      `,
      ...lookup,
    },
    flush: { doc: "Empties the caches of all of this VCL's rule sets." },
    inspect: {
      doc: `
        Serves the \`dbrw\` command, which runs it inside Node. Use that command instead: the
        arguments and the result of this function may change in any release. It reads the source
        of a \`table\` once, and returns a report with one line for each item.
      `,
      example: `std.log(dbrw.inspect(findings, "", "csv", "file=/etc/varnish/redirects.csv"));`,
      args: {
        report: t.ENUM("rows", "findings", "answers").named("Report"),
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

        \`dbtype\` is \`csv\`, or a database type of \`sql\` with its parameters. The query gives the
        columns host, source, target and flags, in this order. It may leave out the flags if its
        first column is named \`host\`, and it may leave out the host. These parameters are the
        table's own, or have other defaults here:

        - \`file\`, for \`csv\`: the file's absolute path. A refresh takes a changed file when it has
          been unchanged for a second.
        - \`refresh\`: the time between two loads, 60 seconds by default. While there is no table
          yet, a load is tried every 2 seconds.
        - \`query_timeout\`: 30 seconds by default. It is also the longest that \`vcl_init\` waits for
          its tables. A load that needs longer to read its rows is repeated in the background.
        - \`max_rows\` and \`max_bytes\`: ten million rows and 4G by default.
        - \`required\`: with 1, a source that fails in \`vcl_init\` stops the VCL from loading.
        - \`debug\`: from 1, the log says which row has matched.

        A bad row is logged, counted in \`bad_rows\` and skipped. If the source fails, the file is
        empty, or each row is bad, the last good table stays in use. That is logged, and counted in
        \`table_errors\`. To remove all redirects, leave only the header in the file.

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
          `,
          example: `
            sub vcl_recv {
                set req.http.Location = moved.rewrite();
                if (req.http.Location != "") {
                    return (synth(std.integer(req.http.X-VMOD-DBRW-Status, 301)));
                }
                unset req.http.Location;
            }
          `,
          returns: t.STRING,
          restrict: ["client", "backend"],
        },
      },
    },
    rules: {
      doc: "A rule set of its own, for a VCL that has several. The arguments are those of `config`.",
      args: ruleSet,
      methods: {
        rewrite: { doc: "Is `dbrw.rewrite` on these rules.", ...lookup },
        flush: { doc: "Empties the cache of these rules." },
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
    table_age: {
      summary: "Seconds since the oldest table was last known to equal its source",
      type: "gauge",
    },
  },
});
