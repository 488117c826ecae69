ACLOCAL_AMFLAGS = -I m4
AM_CFLAGS = $(VARNISHAPI_CFLAGS)

vmod_LTLIBRARIES = libvmod_plain.la
libvmod_plain_la_SOURCES = vmod_plain.c
nodist_libvmod_plain_la_SOURCES = vcc_plain_if.c vcc_plain_if.h
libvmod_plain_la_LDFLAGS = $(VMOD_LDFLAGS)

@BUILD_VMOD_PLAIN@
