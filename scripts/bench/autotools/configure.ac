AC_INIT([vmod-plain], [0.1])
AC_CONFIG_HEADERS([config.h])
AC_CONFIG_MACRO_DIR([m4])
AM_INIT_AUTOMAKE([foreign])
LT_INIT([dlopen disable-static])
AC_PROG_CC
AC_CHECK_PROGS([RST2MAN], [rst2man rst2man.py])
VARNISH_PREREQ([7.1.0])
VARNISH_VMODS([plain])
AC_CONFIG_FILES([Makefile])
AC_OUTPUT
