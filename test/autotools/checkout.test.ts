import fc from "fast-check";
import { expect, test } from "vitest";
import { readAutomake, wordsOf } from "../../src/autotools/automake.ts";
import { shellQuote } from "../../src/system/programs.ts";
import { edit, run, scratch, vmodkit, write } from "../support/project.ts";

const vtc = (imports, value, expected, more = "") => `varnishtest "a test"
varnish v1 -vcl { import ${imports}; backend default none; sub vcl_recv { return (synth(200, ${value})); } } -start
client c1 { txreq
  rxresp
  expect resp.reason == "${expected}" } -run
${more}`;

const CHECKOUT = {
  "configure.ac": `AC_INIT([vmod-pair], [1.2])
dnl It's a comment, (with a mistake
AM_INIT_AUTOMAKE([foreign])
VARNISH_PREREQ([7.1.0])
AC_CHECK_HEADERS([unistd.h absent.h])
AC_DEFUN([PAIR_GREET], [AC_CHECK_MEMBER([$1], [AC_DEFINE([GREETING], ["hi, there"], [A word])])])
PAIR_GREET([struct stat.st_size])
AC_ARG_ENABLE([loud], [AS_HELP_STRING([--enable-loud], [shout])], [], [enable_loud=no])
if test "x$enable_loud" = xyes; then
  AC_DEFINE([LOUD], [1], [Shout])
fi
PKG_CHECK_MODULES([SQLITE], [sqlite3 >= 3])
PKG_CHECK_MODULES([OTHER], [absent], [have=yes], [have=no])
AM_CONDITIONAL([OTHER], [test $have = yes])
AC_OUTPUT`,
  "src/Makefile.am": `AM_CFLAGS = $(VARNISHAPI_CFLAGS) -Werror -I $(top_srcdir)/lib -DNAME=\\"one\\"
libvmod_one_la_SOURCES = first.c
if OTHER
libvmod_one_la_SOURCES += absent.c
else
libvmod_one_la_SOURCES += \\
\t../lib/word.c
endif
libvmod_one_la_LIBADD = @SQLITE_LIBS@
AM_VTC_LOG_FLAGS = -Dvmod_std="std from \\"$(VARNISHAPI_VMODDIR)/libvmod_std.so\\"" -D data=$(abs_srcdir)/first.c
TESTS = tests/one.vtc tests/two.vtc`,
  "lib/word.h": "const char* word(void);",
  "lib/word.c":
    '#include "config.h"\n#include <sqlite3.h>\nconst char* word(void) { return sqlite3_complete(";") ? GREETING " " NAME " " PACKAGE_VERSION : 0; }',
  "src/vmod_one.vcc": '$Module one 3 "One"\n$Function STRING get()\n',
  "src/first.c": `#include "config.h"
#include "cache/cache.h"
#include "vcc_one_if.h"
#include "word.h"
#if !defined(HAVE_UNISTD_H) || defined(HAVE_ABSENT_H) || defined(LOUD)
#error configure was not followed
#endif
VCL_STRING vmod_get(VRT_CTX) { return word(); }`,
  "src/vmod_two.vcc": '$Module two 3 "Two"\n$Function INT count()\n',
  "src/two.vsc":
    "\n.. varnish_vsc_begin:: two\n\t:oneliner: Two\n\t:order: 1\n\n.. varnish_vsc:: calls\n\t:oneliner: Calls\n\n\tCalls.\n\n.. varnish_vsc_end:: two\n",
  "src/vmod_two.c": `#include "cache/cache.h"
#include "vcc_if.h"
#include "VSC_two.h"
VCL_INT vmod_count(VRT_CTX) { static struct vsc_seg* segment; return VSC_two_New(NULL, &segment, "a")->calls = 7; }`,
  "src/tests/one.vtc": vtc(
    'one from "${vmod_topbuild}/src/.libs/libvmod_one.so"',
    "one.get()",
    "hi, there one 1.2",
    'shell "test -f ${data}"',
  ),
  "src/tests/two.vtc": vtc(
    "${vmod_two}; import ${vmod_std}",
    "two.count()",
    "7",
    "varnish v1 -expect TWO.a.calls == 7",
  ),
  "src/tests/by-hand.vtc": "varnishtest never\nshell false",
};

test("an autotools checkout builds and passes its tests, and git sees no change", async () => {
  const cwd = scratch(CHECKOUT);
  await run(["sh", "-c", "git init -q && git add ."], { cwd });
  const status = async () => (await run(["git", "status", "--porcelain"], { cwd })).stdout;
  const before = await status();
  const { stdout, all } = await vmodkit(`${cwd}/src`, ["test"]);
  expect(stdout, all).toBe("2 passed, 0 failed\n");
  expect(await status()).toBe(before);
  expect((await vmodkit(cwd, ["install", "--prefix", "here"])).stdout).toMatch(
    /libvmod_one.so \(built from source\)\n.*libvmod_two.so/,
  );
});

test("what cannot be worked out is shown as the configuration to add", async () => {
  const cwd = scratch(CHECKOUT);
  edit(`${cwd}/src/Makefile.am`, "@SQLITE_LIBS@", "$(MYSTERY)");
  edit(`${cwd}/src/vmod_two.c`, "= 7", "= SEVEN");
  const { status, stderr } = await vmodkit(cwd, ["build"]);
  expect([status, stderr]).toEqual([
    1,
    expect.stringMatching(
      /vmodkit.config.ts:[^]*one: \{\n +pkgConfig: [^]*two: \{\n +defines: \{ SEVEN: 1 \}/,
    ),
  ]);
  write(cwd, {
    "vmodkit.config.ts":
      'export default { modules: { one: { libraries: ["sqlite3"] }, two: { defines: { SEVEN: 7 } } } };',
  });
  expect((await vmodkit(cwd, ["test"])).stdout).toBe("2 passed, 0 failed\n");
});

test("a flag is cut into the words that the shell would give", () =>
  fc.assert(
    fc.property(fc.array(fc.string({ unit: fc.constantFrom(..."a \"'\\=-") })), (words) => {
      const get = readAutomake(`A = x\nA += $(B)\nB = ${words.map(shellQuote).join(" \\\n ")}`, {});
      expect(wordsOf(get("A"))).toEqual(["x", ...words]);
    }),
  ));
