VERSION := 0.2.0
BUILD ?= build
SYSTEM := $(shell uname)
# illumos has no cc.
ifeq ($(origin CC) $(shell command -v cc),default )
CC := gcc
endif
# Inlining across files saves a tenth of a replay. Fat objects let the tests link without it.
LTO_FLAGS := -flto=auto -ffat-lto-objects
LTO := $(shell $(CC) -Werror $(LTO_FLAGS) -S -x c -o - /dev/null >/dev/null 2>&1 && echo $(LTO_FLAGS))
CFLAGS ?= -O2 -g $(LTO)
JOBS ?= $(shell getconf _NPROCESSORS_ONLN 2>/dev/null || echo 1)

WARNINGS := -Wall -Wextra -Wconversion -Wshadow -Wstrict-prototypes -Wmissing-prototypes
# POSIX is enough, as `make strict` shows. With more, the size of a terminal and huge pages are used.
FEATURES := -D_DEFAULT_SOURCE -D__EXTENSIONS__ -D_FILE_OFFSET_BITS=64
# The BSDs, illumos and macOS keep packages where their compilers do not look.
PACKAGE_ROOTS := $(if $(filter Linux,$(SYSTEM)),,\
    $(wildcard /usr/local /usr/pkg /opt/local /opt/pkg /opt/homebrew))
PACKAGE_CPPFLAGS := $(PACKAGE_ROOTS:%=-isystem %/include)
PACKAGE_LDFLAGS := $(foreach root,$(PACKAGE_ROOTS),-L$(root)/lib -Wl,-rpath,$(root)/lib)
SOCKET_LIBRARIES := $(if $(filter SunOS,$(SYSTEM)),-lsocket -lnsl)

PROJECT_CPPFLAGS := -I. $(PACKAGE_CPPFLAGS) $(FEATURES) -DIPFLINT_VERSION='"$(VERSION)"' $(CPPFLAGS)
# Wide loads of fields that were just stored one by one would stall a replay at every packet.
TUNING := -fno-tree-slp-vectorize
PROJECT_CFLAGS := -std=c11 -pthread $(TUNING) $(WARNINGS) $(if $(WERROR),-Werror) $(CFLAGS)
COMPRESSION_LIBRARIES := -lz -lzstd -llzma -lbz2 -llz4
LIBRARIES = $(PACKAGE_LDFLAGS) -lpcap -lsqlite3 -lcjson -lbdd $(COMPRESSION_LIBRARIES) -lm \
    $(SOCKET_LIBRARIES) $(LDLIBS)
DEPENDENCIES := CC='$(CC)' CPPFLAGS='$(PACKAGE_CPPFLAGS) $(CPPFLAGS)' sh scripts/dependencies.sh
SUBMAKE = $(MAKE) --no-print-directory $(if $(filter -j%,$(MAKEFLAGS)),,-j$(JOBS))

FOLDERS := base ir parsers engine analyzer sim reports lib cli
MAINS := cli/ipflint.c cli/ipfsim.c
SOURCES := $(filter-out cli/%,$(wildcard $(FOLDERS:=/*.c) $(FOLDERS:=/*/*.c)))
COMMAND_LINE := $(BUILD)/cli/command_line.o
LINTER_ONLY := $(patsubst %.c,$(BUILD)/%.o,\
    $(filter-out $(MAINS) cli/command_line.c,$(wildcard cli/*.c cli/*/*.c)))
OBJECTS := $(SOURCES:%.c=$(BUILD)/%.o)
ARCHIVE := $(BUILD)/libipflint.a
PROGRAMS := $(BUILD)/ipflint $(BUILD)/ipfsim

.PHONY: all strict demo clean
.DELETE_ON_ERROR:

all: $(PROGRAMS)

$(BUILD)/libraries-found:
	@$(DEPENDENCIES) check build
	@mkdir -p $(@D)
	@touch $@

$(BUILD)/%.o: %.c | $(BUILD)/libraries-found
	@mkdir -p $(@D)
	$(CC) $(PROJECT_CPPFLAGS) $(PROJECT_CFLAGS) -MMD -MP -c -o $@ $<

$(ARCHIVE): $(OBJECTS)
	@rm -f $@
	@$(AR) qcs $@ $^

$(BUILD)/ipflint: COMPRESSION_LIBRARIES :=
$(BUILD)/ipflint: $(LINTER_ONLY)
$(PROGRAMS): $(BUILD)/%: $(BUILD)/cli/%.o $(COMMAND_LINE) $(ARCHIVE)
	$(CC) $(PROJECT_CFLAGS) $(LDFLAGS) -o $@ $(filter %.o,$^) $(ARCHIVE) $(LIBRARIES)

# The compiler of FreeBSD and macOS, and no name that the standards do not promise.
strict:
	@$(DEPENDENCIES) install build strict
	@clang -fsyntax-only -std=c11 -pedantic-errors $(WARNINGS) -Werror \
	    $(filter-out $(FEATURES),$(PROJECT_CPPFLAGS)) -D_POSIX_C_SOURCE=200809L -D_XOPEN_SOURCE=700 \
	    -D_FILE_OFFSET_BITS=64 $(SOURCES) $(wildcard cli/*.c cli/*/*.c)

demo:
	@$(DEPENDENCIES) install build demo
	@echo "Building..."
	+@$(SUBMAKE) -s all
	@sh scripts/demo.sh $(BUILD)

clean:
	rm -rf $(BUILD)

include $(sort $(wildcard mk/*.mk))
-include $(OBJECTS:.o=.d) $(COMMAND_LINE:.o=.d) $(LINTER_ONLY:.o=.d) $(MAINS:%.c=$(BUILD)/%.d)
