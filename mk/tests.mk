# Each tests/unit/*.c is one cmocka program; tests/cli/test_*.py drive the built programs.

UNIT_TESTS := $(patsubst %.c,$(BUILD)/%,$(wildcard tests/unit/*.c))
SUPPORT_OBJECTS := $(patsubst %.c,$(BUILD)/%.o,$(wildcard tests/support/*.c))
SUPPORT_ARCHIVE := $(BUILD)/libtestsupport.a

.PHONY: test unit-test cli-test

test: unit-test cli-test

unit-test: $(UNIT_TESTS)
	@status=0; for program in $^; do $$program || status=1; done; exit $$status

cli-test: $(PROGRAMS)
	BUILD=$(abspath $(BUILD)) python3 -B -m unittest discover -s tests/cli

$(SUPPORT_ARCHIVE): $(SUPPORT_OBJECTS)
	@rm -f $@
	@$(AR) qcs $@ $^

$(UNIT_TESTS): %: %.o $(SUPPORT_ARCHIVE) $(ARCHIVE)
	$(CC) $(PROJECT_CFLAGS) $(LDFLAGS) -o $@ $^ $(LIBRARIES) -lcmocka

-include $(UNIT_TESTS:=.d) $(SUPPORT_OBJECTS:.o=.d)
