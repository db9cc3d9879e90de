# Each tests/fuzz/NAME.c is a libFuzzer target. `make fuzz` runs them all, `make fuzz-NAME` one.

FUZZ_SECONDS ?= 10
FUZZ_CFLAGS ?= -O1 -g
FUZZ_BUILD := $(BUILD)/fuzz
FUZZ_NAMES := $(basename $(notdir $(wildcard tests/fuzz/*.c)))
FUZZERS := $(FUZZ_NAMES:%=$(BUILD)/tests/fuzz/%)

.PHONY: fuzz fuzz-build fuzzers $(FUZZ_NAMES:%=fuzz-%)

fuzz:
	+@$(SUBMAKE) $(FUZZ_NAMES:%=fuzz-%)

$(FUZZ_NAMES:%=fuzz-%): fuzz-%: fuzz-build
	@sh scripts/fuzz.sh $(FUZZ_BUILD) $* $(FUZZ_SECONDS)

fuzz-build:
	@$(DEPENDENCIES) install build fuzz
	+@$(SUBMAKE) -s BUILD=$(FUZZ_BUILD) CC=clang \
	    CFLAGS='$(FUZZ_CFLAGS) $(SANITIZERS) -fsanitize=fuzzer-no-link' fuzzers

fuzzers: $(FUZZERS)

$(BUILD)/tests/fuzz/lsp: $(LINTER_ONLY)
$(FUZZERS): %: %.o $(ARCHIVE)
	$(CC) $(PROJECT_CFLAGS) -fsanitize=fuzzer $(LDFLAGS) -o $@ $(filter %.o,$^) $(ARCHIVE) $(LIBRARIES)

-include $(FUZZERS:=.d)
