# GNU make. On the BSDs and illumos, run gmake.

VERSION := 0.1.0
BUILD ?= build
# Inlining across files saves a tenth of a replay. Fat objects let the tests link without it.
LTO_FLAGS := -flto=auto -ffat-lto-objects
LTO := $(shell $(CC) -Werror $(LTO_FLAGS) -S -x c -o - /dev/null >/dev/null 2>&1 && echo $(LTO_FLAGS))
CFLAGS ?= -O2 -g $(LTO)
JOBS ?= $(shell getconf _NPROCESSORS_ONLN 2>/dev/null || echo 1)

WARNINGS := -Wall -Wextra -Wconversion -Wshadow -Wstrict-prototypes -Wmissing-prototypes
# libpcap's headers need the BSD type names, which glibc and musl hide in strict C11.
FEATURES := -D_DEFAULT_SOURCE -D__EXTENSIONS__ -D_FILE_OFFSET_BITS=64
# The BSDs and illumos keep packages where their compilers do not look.
PACKAGE_ROOTS := $(if $(filter Linux,$(shell uname)),,$(wildcard /usr/local /usr/pkg /opt/local))
PACKAGE_CPPFLAGS := $(PACKAGE_ROOTS:%=-isystem %/include)
PACKAGE_LDFLAGS := $(foreach root,$(PACKAGE_ROOTS),-L$(root)/lib -Wl,-R$(root)/lib)
SOCKET_LIBRARIES := $(if $(filter SunOS,$(shell uname)),-lsocket -lnsl)

PROJECT_CPPFLAGS := -I. $(PACKAGE_CPPFLAGS) $(FEATURES) -DIPFLINT_VERSION='"$(VERSION)"' $(CPPFLAGS)
PROJECT_CFLAGS := -std=c11 -pthread $(WARNINGS) $(if $(WERROR),-Werror) $(CFLAGS)
LIBRARIES := $(PACKAGE_LDFLAGS) -lpcap -lsqlite3 -lcjson -lbdd -lz -lm $(SOCKET_LIBRARIES) $(LDLIBS)
DEPENDENCIES := CC='$(CC)' CPPFLAGS='$(PACKAGE_CPPFLAGS) $(CPPFLAGS)' sh scripts/dependencies.sh
SUBMAKE = $(MAKE) --no-print-directory $(if $(filter -j%,$(MAKEFLAGS)),,-j$(JOBS))

FOLDERS := base ir parsers engine analyzer sim reports lib cli
MAINS := cli/ipflint.c cli/ipfsim.c
SOURCES := $(filter-out cli/%,$(wildcard $(FOLDERS:=/*.c) $(FOLDERS:=/*/*.c)))
COMMAND_LINE := $(BUILD)/cli/command_line.o
OBJECTS := $(SOURCES:%.c=$(BUILD)/%.o)
ARCHIVE := $(BUILD)/libipflint.a
PROGRAMS := $(BUILD)/ipflint $(BUILD)/ipfsim

.PHONY: all demo clean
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

$(PROGRAMS): $(BUILD)/%: $(BUILD)/cli/%.o $(COMMAND_LINE) $(ARCHIVE)
	$(CC) $(PROJECT_CFLAGS) $(LDFLAGS) -o $@ $^ $(LIBRARIES)

demo:
	@$(DEPENDENCIES) install build demo
	@echo "Building..."
	+@$(SUBMAKE) -s all
	@sh scripts/demo.sh $(BUILD)

clean:
	rm -rf $(BUILD)

include $(sort $(wildcard mk/*.mk))
-include $(OBJECTS:.o=.d) $(COMMAND_LINE:.o=.d) $(MAINS:%.c=$(BUILD)/%.d)
