# Each tests/unit/*.c is one cmocka program; tests/cli/test_*.py drive the built programs.

# A sanitizer's report must not look like the exit status for findings.
export ASAN_OPTIONS ?= exitcode=99
export UBSAN_OPTIONS ?= exitcode=99:print_stacktrace=1

UNIT_TESTS := $(patsubst %.c,$(BUILD)/%,$(wildcard tests/unit/*.c))
SUPPORT_OBJECTS := $(patsubst %.c,$(BUILD)/%.o,$(wildcard tests/support/*.c))
SUPPORT_ARCHIVE := $(BUILD)/libtestsupport.a

CLI_TESTS ?= $(sort $(wildcard tests/cli/test_*.py))

SANITIZERS := -fsanitize=address,undefined -fno-sanitize-recover=all -fno-omit-frame-pointer

# Each program and each script is a job of its own. The long ones go first, so that none ends alone.
UNIT_RUNS := $(addsuffix .run,$(filter %_property,$(UNIT_TESTS)) $(filter-out %_property,$(UNIT_TESTS)))
CLI_RUNS := $(CLI_TESTS:%.py=$(BUILD)/%.run)
# Ends a command. What it prints is held back, so that jobs do not mix their lines.
IN_ONE_PIECE = >$(@:.run=.log) 2>&1; status=$$?; cat $(@:.run=.log); exit $$status

.PHONY: check test test-programs unit-test cli-test sanitize $(UNIT_RUNS) $(CLI_RUNS)

check:
	@$(DEPENDENCIES) install build test
	+@$(SUBMAKE) -s test-programs
	+@$(SUBMAKE) -s -k test
	@echo "All tests passed."

test-programs: $(PROGRAMS) $(UNIT_TESTS)

test: unit-test cli-test

sanitize:
	+@$(MAKE) --no-print-directory BUILD=$(BUILD)/sanitize CFLAGS='-Og -g1 $(SANITIZERS)' check

unit-test: $(UNIT_RUNS)

cli-test: $(CLI_RUNS)

$(UNIT_RUNS): %.run: %
	@$< $(IN_ONE_PIECE)

$(CLI_RUNS): $(BUILD)/%.run: %.py $(PROGRAMS)
	@mkdir -p $(@D)
	@BUILD=$(abspath $(BUILD)) python3 -B -m unittest discover -s $(<D) -p $(<F) $(IN_ONE_PIECE)

$(SUPPORT_ARCHIVE): $(SUPPORT_OBJECTS)
	@rm -f $@
	@$(AR) qcs $@ $^

$(UNIT_TESTS): %: %.o $(SUPPORT_ARCHIVE) $(ARCHIVE)
	$(CC) $(PROJECT_CFLAGS) -fno-lto $(LDFLAGS) -o $@ $^ $(LIBRARIES) -lcmocka

-include $(UNIT_TESTS:=.d) $(SUPPORT_OBJECTS:.o=.d)
