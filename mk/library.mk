# The library as it is installed. The archive that the programs and the tests link will not do:
# its inner names would clash with a user's, and only this compiler can read its LTO sections.

PUBLIC_OBJECT := $(BUILD)/ipflint-public.o
PUBLIC_ARCHIVE := $(BUILD)/libipflint-public.a
PKG_CONFIG_FILE := $(BUILD)/ipflint.pc

# illumos has GNU's tools under other names.
OBJCOPY ?= $(if $(filter SunOS,$(SYSTEM)),gobjcopy,objcopy)
# Fat objects have their machine code already. Thin ones must be compiled now, and gcc told to.
HAS_THIN_LTO = $(if $(filter -ffat-lto-objects,$(CFLAGS)),,$(filter -flto%,$(CFLAGS)))
MERGE_FLAGS = $(if $(HAS_THIN_LTO),$(CFLAGS) \
    $(if $(findstring clang,$(shell $(CC) --version)),,-flinker-output=nolto-rel),-fno-lto)

# The pkg-config file is always written, as PREFIX may be new.
.PHONY: library $(PKG_CONFIG_FILE)

library: $(PUBLIC_ARCHIVE) $(PKG_CONFIG_FILE)

# In one object, the names that its parts share can be made local.
$(PUBLIC_OBJECT): $(OBJECTS)
ifeq ($(SYSTEM),Darwin)
	@$(CC) $(MERGE_FLAGS) -r -nostdlib -Wl,-exported_symbol,'_ipflint_*' -o $@ $^
else
	@$(CC) $(MERGE_FLAGS) -r -nostdlib -o $@ $^
	$(OBJCOPY) --wildcard --keep-global-symbol='ipflint_*' -R '.gnu.lto_*' -R '.gnu.debuglto_*' \
	    -R .llvm.lto -R .llvm_addrsig $@
endif

$(PUBLIC_ARCHIVE): $(PUBLIC_OBJECT)
	@rm -f $@
	@$(AR) qcs $@ $^

# The library is static, so whoever links it needs what it uses: Libs, and not Libs.private.
$(PKG_CONFIG_FILE):
	@mkdir -p $(@D)
	@rm -f $@
	@printf '%s\n' 'libdir=$(LIBDIR)' 'includedir=$(INCLUDEDIR)' '' \
	    'Name: ipflint' \
	    'Description: Offline analysis and simulation of IPFilter rules' \
	    'Version: $(VERSION)' \
	    'Cflags: -I$${includedir}' \
	    'Libs: -L$${libdir} -lipflint $(strip $(LIBRARIES)) -pthread' >$@
