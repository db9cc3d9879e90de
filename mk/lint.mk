# The formatters and linters of every language in the tree.

CODE_FOLDERS := $(FOLDERS) examples tests
C_FILES := $(sort $(wildcard $(CODE_FOLDERS:=/*.[ch]) $(CODE_FOLDERS:=/*/*.[ch])))
TIDY_MARKS := $(patsubst %.c,$(BUILD)/tidy/%.clean,$(filter %.c,$(C_FILES)))
# How far clang's analyzer follows the paths of one function. This is its own default.
TIDY_NODES ?= 225000
SHELL_FILES := .ci/run $(wildcard scripts/*.sh corpora/*.sh completions/*.bash)

.PHONY: lint lint-format lint-tidy lint-scripts lint-manuals lint-layers lint-headers format

lint:
	@$(DEPENDENCIES) install build test lint
	+@$(SUBMAKE) -s -k lint-format lint-layers lint-headers lint-scripts lint-manuals lint-tidy

format:
	clang-format -i $(C_FILES)

lint-format:
	clang-format --dry-run --Werror $(C_FILES)

lint-layers:
	sh scripts/layers.sh

# No two headers may define one name, so that any file can include any of them.
lint-headers:
	printf '#include "%s"\n' $(filter-out tests/%,$(filter %.h,$(C_FILES))) | \
	    $(CC) $(PROJECT_CPPFLAGS) -std=c11 $(WARNINGS) -Werror -fsyntax-only -x c -

lint-tidy: $(TIDY_MARKS)

# An example includes the public header as it is installed.
$(BUILD)/tidy/examples/%.clean: PROJECT_CPPFLAGS += -Ilib

$(BUILD)/tidy/%.clean: %.c .clang-tidy ir/checks.def $(filter %.h,$(C_FILES))
	@mkdir -p $(@D)
	clang-tidy --quiet $< -- -std=c11 $(PROJECT_CPPFLAGS) $(WARNINGS) \
	    -Xclang -analyzer-config -Xclang max-nodes=$(TIDY_NODES) >$@ 2>&1 || { cat $@; exit 1; }

lint-scripts:
	shellcheck $(SHELL_FILES)
	zsh -n completions/_ipflint
	flake8 bench scripts tests
	mypy --strict --cache-dir $(BUILD)/mypy $(wildcard bench/*.py scripts/*.py)

# Cross-references are left out: they depend on which manuals this machine has.
lint-manuals:
	! mandoc -Tlint man/*.[1-9] | grep -v 'referenced manual not found'
