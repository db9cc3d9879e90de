# Each tests/unit/*.c is one cmocka program; tests/cli/test_*.py drive the built programs.

# A sanitizer's report must not look like the exit status for findings.
export ASAN_OPTIONS ?= exitcode=99
export UBSAN_OPTIONS ?= exitcode=99:print_stacktrace=1

UNIT_TESTS := $(patsubst %.c,$(BUILD)/%,$(wildcard tests/unit/*.c))
SUPPORT_OBJECTS := $(patsubst %.c,$(BUILD)/%.o,$(wildcard tests/support/*.c))
SUPPORT_ARCHIVE := $(BUILD)/libtestsupport.a

SANITIZERS := -fsanitize=address,undefined -fno-sanitize-recover=all -fno-omit-frame-pointer

.PHONY: check test test-programs unit-test cli-test sanitize

check:
	@$(DEPENDENCIES) install build test
	+@$(SUBMAKE) -s test-programs
	+@$(MAKE) --no-print-directory test

test-programs: $(PROGRAMS) $(UNIT_TESTS)

test: unit-test cli-test

sanitize:
	+$(MAKE) BUILD=$(BUILD)/sanitize CFLAGS='-O1 -g $(SANITIZERS)' check

unit-test: $(UNIT_TESTS)
	@status=0; for program in $^; do $$program || status=1; done; exit $$status

cli-test: $(PROGRAMS)
	BUILD=$(abspath $(BUILD)) python3 -B -m unittest discover -s tests/cli

$(SUPPORT_ARCHIVE): $(SUPPORT_OBJECTS)
	@rm -f $@
	@$(AR) qcs $@ $^

$(UNIT_TESTS): %: %.o $(SUPPORT_ARCHIVE) $(ARCHIVE)
	$(CC) $(PROJECT_CFLAGS) -fno-lto $(LDFLAGS) -o $@ $^ $(LIBRARIES) -lcmocka

-include $(UNIT_TESTS:=.d) $(SUPPORT_OBJECTS:.o=.d)
