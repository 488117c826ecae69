/** Autotools projects that pass `make check`, each with many of the ways that authors use. */

export const vtc = (imports, value, expected, more = "") => `varnishtest "a test"
varnish v1 -vcl { import ${imports}; backend default none; sub vcl_recv { return (synth(200, ${value})); } } -start
client c1 { txreq
  rxresp
  expect resp.reason == "${expected}" } -run
${more}`;

/** Two modules, and the .vcc of a third that no Makefile builds. */
export const MODERN = {
  bootstrap: `#!/bin/sh
set -e
echo "written by bootstrap" >>NOTES
autoreconf --install
./configure "$@"
make
`,
  README: "Read me\n",
  VERSION: "1.2",
  "vmodkit.config.ts":
    'export default { configure: ["--enable-loud"], modules: { two: { defines: { CALLS: 7 } } } };',
  "m4/pair.m4": "AC_DEFUN([AX_PAIR_LEVEL], [release=$1])\n",
  "configure.ac": `AC_INIT([vmod-pair], m4_esyscmd_s([cat VERSION]))
AC_CONFIG_MACRO_DIR([m4])
AC_CONFIG_HEADERS([config.h])
AM_INIT_AUTOMAKE([foreign subdir-objects -Wall])
AC_USE_SYSTEM_EXTENSIONS
AM_PROG_AR
AC_PROG_CXX
LT_INIT([disable-static])
AC_PATH_PROG([RST2MAN], [rst2man-that-no-machine-has])
VARNISH_PREREQ([7.1])
VARNISH_VMODS([one])
VARNISH_VMODS_GENERATED([two])
VARNISH_COUNTERS([two])
AX_PTHREAD
CC="$PTHREAD_CC"
wanted=unistd.h
AC_CHECK_DECLS([getpid], [], [], [#include <$wanted>])
AX_PAIR_LEVEL([2.5])
level=[\${release%.*}]
AC_DEFINE_UNQUOTED([LEVEL], [$level], [The part before the dot])
AC_DEFINE([CALLS], [1], [The configuration has another value])
AC_ARG_ENABLE([loud], [], [AC_DEFINE([LOUD], [1], [Shout])])
PKG_CHECK_MODULES([SQLITE], [sqlite3 >= 3])
AC_SUBST([COUNT_TYPE], [INT])
AC_CONFIG_FILES([Makefile lib/Makefile src/Makefile src/vmod_two.vcc])
AC_OUTPUT
`,
  "Makefile.am": "ACLOCAL_AMFLAGS = -I m4\nSUBDIRS = lib src\n",
  "lib/Makefile.am": `noinst_LTLIBRARIES = libword.la libshout.la
libword_la_SOURCES = word.cpp
libword_la_CPPFLAGS = -DNAME='"one, two"'
libword_la_LIBADD = $(SQLITE_LIBS)
libshout_la_SOURCES = shout.c
`,
  "lib/word.h": "const char* word(void);\n",
  "lib/word.cpp": `#include "config.h"
#include <sqlite3.h>
#include <string>
extern "C" const char* word(void) {
  static const std::string text = std::string(NAME) + " " PACKAGE_VERSION;
  return sqlite3_complete(";") ? text.c_str() : nullptr;
}
`,
  "lib/shout.c": 'const char* shout(void) { return "hi"; }\n',
  "src/Makefile.am": `AM_CFLAGS = $(VARNISHAPI_CFLAGS) -Wall -Werror -I $(abs_top_srcdir)/lib
AM_LDFLAGS = $(VARNISHAPI_LIBS) $(VMOD_LDFLAGS)
vmod_LTLIBRARIES = libvmod_one.la libvmod_two.la
libvmod_one_la_SOURCES = first.c
nodist_libvmod_one_la_SOURCES = vcc_one_if.c vcc_one_if.h
libvmod_one_la_LIBADD = ../lib/libword.la
libvmod_two_la_SOURCES = vmod_two.c
nodist_libvmod_two_la_SOURCES = vcc_two_if.c vcc_two_if.h VSC_two.c VSC_two.h
@BUILD_VMOD_ONE@
@BUILD_VMOD_TWO@
@BUILD_VSC_TWO@

noinst_PROGRAMS = greeter
greeter_SOURCES = greeter.c
greeter_LDFLAGS =
greeter_LDADD = ../lib/libshout.la
BUILT_SOURCES = greeting.h
greeting.h: greeter$(EXEEXT) ending.txt
\t./greeter "\`cat $(srcdir)/ending.txt\`" >$@

check_DATA = data.txt
data.txt:
\techo made >$@

AM_TESTS_ENVIRONMENT = export FROM_MAKE=yes; PATH="$(VARNISH_TEST_PATH)"
TEST_EXTENSIONS = .vtc
VTC_LOG_COMPILER = $(abs_srcdir)/tests/wrap.sh varnishtest
AM_VTC_LOG_FLAGS = -Dvmod_one="$(VMOD_ONE)" -D data=$(abs_builddir)/data.txt
TESTS = tests/one.vtc tests/two.vtc tests/known-fault.vtc
XFAIL_TESTS = tests/known-fault.vtc
`,
  "src/ending.txt": "!",
  "src/greeter.c": `#include <stdio.h>
const char* shout(void);
int main(int count, char** words) { return printf("#define GREETING \\"%s%s\\"\\n", shout(), words[count - 1]) < 0; }
`,
  "src/vmod_one.vcc": '$Module one 3 "One"\n$Function STRING get()\n',
  "src/first.c": `#include "config.h"
#include "cache/cache.h"
#include "vcc_one_if.h"
#include "greeting.h"
#include "word.h"
#if !HAVE_DECL_GETPID || !defined(HAVE_PTHREAD) || LEVEL != 2 || !defined(LOUD) || CALLS != 1
#error configure was not followed
#endif
extern int pcre2_config_8(unsigned, void*); /* varnishd has loaded its library. */
VCL_STRING vmod_get(VRT_CTX) {
  return pcre2_config_8(0, NULL) > 0 ? WS_Printf(ctx->ws, "%s %s", GREETING, word()) : NULL;
}
`,
  "src/vmod_two.vcc.in": '$Module two 3 "Two"\n$Function @COUNT_TYPE@ count()\n',
  "src/two.vsc":
    "\n.. varnish_vsc_begin:: two\n\t:oneliner: Two\n\t:order: 1\n\n.. varnish_vsc:: calls\n\t:oneliner: Calls\n\n\tCalls.\n\n.. varnish_vsc_end:: two\n",
  "src/vmod_two.c": `#include "config.h"
#include "cache/cache.h"
#include "vcc_two_if.h"
#include "VSC_two.h"
VCL_INT vmod_count(VRT_CTX) { static struct vsc_seg* segment; return VSC_two_New(NULL, &segment, "a")->calls = CALLS; }
`,
  "src/vmod_off.vcc": '$Module off 3 "Off"\n',
  "src/tests/wrap.sh": '#!/bin/sh\ntester=$1; shift\nexec "$tester" -Dwrapped=yes "$@"\n',
  "src/tests/one.vtc": vtc(
    "${vmod_one}",
    "one.get()",
    "hi! one, two 1.2",
    'shell -expect "made yes yes" {echo $(cat ${data}) $FROM_MAKE ${wrapped}}',
  ),
  "src/tests/two.vtc": vtc(
    'two from "${vmod_topbuild}/src/.libs/libvmod_two.so"',
    "two.count()",
    "7",
    "varnish v1 -expect TWO.a.calls == 7",
  ),
  "src/tests/known-fault.vtc": "varnishtest known\nshell false\n",
  "src/tests/by-hand.vtc": "varnishtest never\nshell false\n",
};

/** Enough for a module that has no configure.ac. */
export const BARE = {
  "src/vmod_old.vcc": '$Module old 3 "Old"\n$Function INT get()\n',
  "src/vmod_old.c": `#include "config.h"
#include "cache/cache.h"
#include "vcc_if.h"
VCL_INT vmod_get(VRT_CTX) { return SIZE; }
`,
  "src/tests/old.vtc": vtc(
    'old from "${vmod_topbuild}/src/.libs/libvmod_old.so"',
    "old.get()",
    "2",
  ),
};

/** With rules of its own for vmodtool and for the tests. */
export const OLD = {
  ...BARE,
  "configure.ac": `AC_INIT([vmod-old], [1.0])
AC_CONFIG_HEADERS([src/config.h])
AM_INIT_AUTOMAKE([foreign])
LT_INIT([disable-static])
PKG_CHECK_MODULES([API], [varnishapi])
PKG_CHECK_VAR([VMODTOOL], [varnishapi], [vmodtool])
AC_PATH_PROG([TESTER], [varnishtest])
AC_ARG_WITH([size], [], [], [with_size=1])
test "$with_size" != no || AC_MSG_ERROR([a size is required])
AC_DEFINE_UNQUOTED([SIZE], [$with_size], [The answer])
AC_CONFIG_FILES([Makefile src/Makefile])
AC_OUTPUT
`,
  "Makefile.am": "SUBDIRS = src\n",
  "src/Makefile.am": `vmoddir = $(libdir)
vmod_LTLIBRARIES = libvmod_old.la
libvmod_old_la_CFLAGS = $(API_CFLAGS) -Werror
libvmod_old_la_LDFLAGS = -module -avoid-version
libvmod_old_la_SOURCES = vcc_if.c vmod_old.c
vcc_if.c: vmod_old.vcc
\tpython3 $(VMODTOOL) $(srcdir)/vmod_old.vcc
.PHONY: tests/old.vtc
tests/old.vtc:
\t$(TESTER) -Dvmod_topbuild=$(abs_top_builddir) \\
\t  -Dsize=2 $@
check: tests/old.vtc
`,
  "src/tests/old.vtc": BARE["src/tests/old.vtc"].replace('== "2"', '== "${size}"'),
};
