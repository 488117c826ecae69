/** Each target is test/fuzz/NAME.cpp. Its sources are under native/. */
export interface Target {
  sources: string[];
  libraries?: string[];
  seeds: string[];
}

const PARAMS = ["list", "expansion", "settings"].map((name) => `parts/params/${name}.cpp`);
const inside = (folder: string, names: string): string[] =>
  names.split(" ").map((name) => `${folder}/${name}.cpp`);

const QUERIES = [
  "SELECT count(*) AS n FROM t WHERE a = '%$v%' AND b IN ($n, $v) HAVING n > $n LIMIT $n~x'y",
  "INSERT INTO s.t VALUES (${v:-'a b'}, ${x:=$v}, ${e:+1}, ${n?no}) RETURNING id; -- $v~1.5",
  'SELECT $(ident $v), `a`, [b], "c" FROM t WHERE u IN ($(urlprefixes $v)) /* /*! */~/a/b?c',
  "SELECT E'\\n\\x41$v', $tag$ $i$ $v $i$ $tag$, $$a$$, INTERVAL '$n days', N'$v', x'00' # \\$~é",
  "SELECT concat($v) || j->>'$.a', abs($n) + -$n::int BETWEEN $n AND $v, $v IS NOT NULL~-1",
  "WITH w AS (SELECT 1) SELECT DISTINCT min($n, a), CASE $n WHEN 1 THEN $(number $n) END FROM w~1",
  "UPDATE t SET b = $(bool $v) WHERE id NOT IN ($(list $v)) GROUP BY f('$v') ORDER BY 1~1",
  "CREATE FUNCTION f() AS '$v'; DO EXECUTE IMMEDIATE PREPARE SET a = $n~",
];

export const TARGETS: Record<string, Target> = {
  lists: {
    sources: PARAMS,
    seeds: ["n=3; t=250ms;z=0s;b=1.5M;", 'url=~/a;b=\'c~;x="a\\"\\n b"', "~a=1;b=2"],
  },
  templates: {
    sources: [
      ...PARAMS,
      ...inside(
        "parts/db/query",
        "clauses computed operands place placement scanner template text type_query",
      ),
    ],
    seeds: ["0", "1", "2", "4", ";", "="].flatMap((kind) => QUERIES.map((query) => kind + query)),
  },
  rules: {
    sources: [
      ...PARAMS,
      ...inside("parts/db", "drivers result"),
      ...inside("vmods/dbrw", "backtracking dialect flags patterns results rows syntax"),
      "parts/stack/stack.cpp",
    ],
    libraries: ["re2", "libpcre2-8"],
    seeds: [
      "//a/x/~/$1~^/(?!api/)(.*?)/?$~~[R=temp,L]~$1~(?i)([\\w-.]++)\\1~$url~perl~-~(?:a*)*~-~G",
      "/old/A?x=1~/new/$1\\0#f~^/old/([[:alpha:]\\]+)$~$url~NC, QSA,R=301",
      "/a~/b~(a)\\1~$url~-~/c~/A~${url:-x}~eq,nocase,qsdiscard~/d?~-~${h:=$url}~redirect=307",
      "/a b~$9$0~\\<(a|ab){1,3}[^]x]\\d*~\\$${url:+'$url'}~regex,case",
    ],
  },
  redirects: {
    sources: [
      ...inside("vmods/dbrw", "backtracking dialect flags patterns results syntax"),
      ...inside("vmods/dbrw/table", "columns csv csv_layout csv_records exact_rows location"),
      ...inside("vmods/dbrw/table", "loose outline pattern_filter row table url"),
      "parts/files/text.cpp",
      "parts/stack/stack.cpp",
    ],
    libraries: ["re2", "libpcre2-8"],
    seeds: [
      '/caf%c3%a9?x=1~Title\r\n\r\nOld URL;To;Status\r\n/café;"https://a.test/""b#c";302\r\n',
      "/A?q=a+b~host,source,target,flags\na.test,/a?q=a%20b,/b?,NC\n,http://a.test/a,,G",
      "//b.test/~from\tto\tflags\n^/(.*)/$\t/$1\tregex\n(?i)/b\\.(te|st)+[^a]{1,2}\t//$1.a/\tperl",
      "/old/a.b~from,to,flags\n^/old(/[[:alpha:]\\.]*?)(?!x),https://b.test$1?$0,regex\n/old/a.b,-",
      "/a~/a /b\n# c\n/b  http://a.test/a\n",
    ],
  },
  formats: {
    sources: inside("vmods/binlog", "format layout values"),
    seeds: [
      "LZ[64]L~1~text~4294967296",
      "c2 x3 X q @20 nN.30 f d v V~-128~1e2~ +7 ~1.9~0x1~-1e39~inf",
    ],
  },
  decoder: {
    sources: inside("vmods/ece", "cipher decoder"),
    libraries: ["libcrypto"],
    seeds: [
      "\x02\x05\x09abc\x01d\x01\0\0e\x02",
      `\0\0\0${"s".repeat(16)}\0\0\0\x19\x02a1${"r".repeat(40)}`,
    ],
  },
};
