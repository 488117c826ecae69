import { parity, strands } from "../../support/parity.ts";
import { ROOT as directory } from "../../support/project.ts";

const gives = (title, query, list, value) => [
  title,
  [
    ["query", 0, query, list],
    ["result", 0, 0, 0],
  ],
  ["=true", `=${value}`],
];
const refuses = (title, query, list, message) => [
  title,
  [["query", 0, query, list]],
  [`Error: sql.query: ${message}`, "=false"],
];
const URL = "/a;jsessionid=1'x\\n;host=evil";

const init = () => [
  ["connect_init", "sqlite", "database=:memory:; max_rows=5; max_bytes=1K"],
  ["query", 0, "CREATE TABLE t (id INTEGER, token TEXT)"],
  ["query", 0, "INSERT INTO t VALUES (1, '0'), (2, '00'), (3, 'abc'), (4, '0.0')"],
];

parity("sql", { directory, init }, [
  gives("a URL is data", "SELECT '$url'", strands`url=${URL}`, URL),
  gives("so is part of a value", "SELECT '$url'", strands`url=/pre${URL};host=good`, `/pre${URL}`),
  gives("an unset header is empty", "SELECT '<$v>'", strands`v=${null}`, "<>"),
  gives("and unset", "SELECT '${v-word}${v+set}'", strands`v=${null}`, "word"),
  gives("an empty header is set", "SELECT '${v-word}${v+set}'", strands`v=${""}`, "set"),
  refuses("a demanded header", "SELECT '${v:?}'", strands`v=${null}`, "v: has no value"),
  refuses(
    "a list in a header",
    "SELECT '$a'",
    strands`${"a=bob;max=9"}`,
    'a request cannot use a list whose names are computed; write each name in the VCL, as in "url=" + req.url',
  ),
  gives("escapes", "SELECT hex('$v')", "v=\\a\\b\\f\\n\\r\\t\\v\\q\\;\\ ;", "07080C0A0D090B713B20"),
  gives("a lone $ stays", "SELECT '$.key $1 \\$v $' || ${v}", "v=x", "$.key $1 $v $x"),
  gives("defaults", "SELECT '${u:-a}${e:-b}${u-c}${e-d}${v:-e}'", "e=;v=V", "abcV"),
  gives("assignment", "SELECT '${u:=a}$u${e=b}$e${e:=c}$e'", "e=", "aacc"),
  gives("alternatives", "SELECT '${u:+a}${e:+b}${u+c}${e+d}${v:+$v$v}${e?}'", "e=;v=V", "dVV"),
  gives(
    "a bare injection is a value",
    "SELECT count(*) FROM t WHERE id=$id",
    strands`id=${"1 OR 1=1"}`,
    "0",
  ),
  gives("a pattern takes a value", "SELECT id FROM t WHERE token LIKE '%$q%'", "q=b", "3"),
  gives("LIMIT takes a value", "SELECT count(*) FROM (SELECT 1 FROM t LIMIT $n)", "n=2", "2"),
  gives("a bare decimal is a number", "SELECT count(*) > $n FROM t", "n=3", "1"),
  gives("but not against text", "SELECT group_concat(id) FROM t WHERE token=$t", "t=0", "1"),
  refuses("an undefined variable", "SELECT $nope", "", "the variable nope is not defined"),
  refuses("a demanded variable", "SELECT ${e:?say it}", "e=", "e: say it"),
  refuses("a name twice", "SELECT 1", "a=1;a=2", "the parameter a is assigned twice"),
  refuses(
    "white space",
    "SELECT 1",
    "a=1 2",
    "the value of a holds white space; quote it, or end it with ;",
  ),
  refuses("an open quote", "SELECT 1", "a='1", "the value of a has an unclosed quote"),
  refuses("two statements", "SELECT 1; DROP TABLE t", "", "a query may hold only one statement"),
  refuses("too many rows", "SELECT 1 FROM t, t", "", "the result has more than max_rows (5) rows"),
  refuses(
    "too many bytes",
    "SELECT hex(zeroblob(600))",
    "",
    "the result is larger than max_bytes (1024)",
  ),
  [
    "a second descriptor 0 fails the task",
    [["connect0", "sqlite", "database=:memory:"]],
    ["VCL_Error: sql.connect_init: descriptor 0 is already open; use sql.connect()"],
  ],
]);
