# GNU make. On the BSDs and illumos, run gmake.

VERSION := 0.1.0
BUILD ?= build
CFLAGS ?= -O2 -g

WARNINGS := -Wall -Wextra -Wconversion -Wshadow -Wstrict-prototypes -Wmissing-prototypes
# libpcap's headers need the BSD type names, which glibc and musl hide in strict C11.
FEATURES := -D_DEFAULT_SOURCE -D__EXTENSIONS__ -D_FILE_OFFSET_BITS=64
PROJECT_CPPFLAGS := -I. $(FEATURES) -DIPFLINT_VERSION='"$(VERSION)"' $(CPPFLAGS)
PROJECT_CFLAGS := -std=c11 -pthread $(WARNINGS) $(if $(WERROR),-Werror) $(CFLAGS)
LIBRARIES := -lpcap -lsqlite3 -lcjson -lbdd -lz -lm $(LDLIBS)

FOLDERS := base ir parsers engine analyzer sim reports cli
MAINS := cli/ipflint.c cli/ipfsim.c
SOURCES := $(filter-out $(MAINS),$(wildcard $(FOLDERS:=/*.c) $(FOLDERS:=/*/*.c)))
OBJECTS := $(SOURCES:%.c=$(BUILD)/%.o)
ARCHIVE := $(BUILD)/libipflint.a
PROGRAMS := $(BUILD)/ipflint $(BUILD)/ipfsim

.PHONY: all clean
.DELETE_ON_ERROR:

all: $(PROGRAMS)

$(BUILD)/%.o: %.c
	@mkdir -p $(@D)
	$(CC) $(PROJECT_CPPFLAGS) $(PROJECT_CFLAGS) -MMD -MP -c -o $@ $<

$(ARCHIVE): $(OBJECTS)
	@rm -f $@
	@$(AR) qcs $@ $^

$(PROGRAMS): $(BUILD)/%: $(BUILD)/cli/%.o $(ARCHIVE)
	$(CC) $(PROJECT_CFLAGS) $(LDFLAGS) -o $@ $^ $(LIBRARIES)

clean:
	rm -rf $(BUILD)

include $(sort $(wildcard mk/*.mk))
-include $(OBJECTS:.o=.d) $(MAINS:%.c=$(BUILD)/%.d)
