# make reads this after each Makefile in the copy of an autotools project.

.DELETE_ON_ERROR:

# The project's -Werror must not stop a program that generates sources.
CFLAGS += -w
CXXFLAGS += -w

vmodkit_files = $(foreach name,$1,$(or $(wildcard $(name)),$(name)))
vmodkit_libraries = $(LIBRARIES) $(LTLIBRARIES) $(check_LTLIBRARIES)
vmodkit_tests = $(call vmodkit_files,$(TESTS))
vmodkit_xfail = $(call vmodkit_files,$(XFAIL_TESTS))
vmodkit_for_tests = $(PROGRAMS) $(SCRIPTS) $(DATA) $(check_PROGRAMS) $(check_SCRIPTS) $(check_DATA)
vmodkit_environment = $(AM_TESTS_ENVIRONMENT) $(TESTS_ENVIRONMENT)
vmodkit_vtc_tester = $(VTC_LOG_COMPILER) $(AM_VTC_LOG_FLAGS) $(VTC_LOG_FLAGS)
vmodkit_any_tester = $(LOG_COMPILER) $(AM_LOG_FLAGS) $(LOG_FLAGS)
vmodkit_tester = $(if $(VTC_LOG_COMPILER),$(vmodkit_vtc_tester),$(if $(LOG_COMPILER),$(vmodkit_any_tester)))
vmodkit_subfolders = $(SUBDIRS)
vmodkit_built = $(BUILT_SOURCES)
vmodkit_automake = $(am__cd)

.PHONY: vmodkit-variables
vmodkit-variables:
	@: $(foreach name,$(VMODKIT_VARIABLES),$(info vmodkit:$(name)=$(vmodkit_$(name))))
