# Installation, the source archive and the Debian packages.

PREFIX ?= /usr/local
BINDIR ?= $(PREFIX)/bin
LIBDIR ?= $(PREFIX)/lib
INCLUDEDIR ?= $(PREFIX)/include
PKGCONFIGDIR ?= $(LIBDIR)/pkgconfig
MANDIR ?= $(PREFIX)/share/man
DOCDIR ?= $(PREFIX)/share/doc/ipflint
BASH_COMPLETION_DIR ?= $(PREFIX)/share/bash-completion/completions
ZSH_COMPLETION_DIR ?= $(PREFIX)/share/zsh/site-functions
VIMDIR ?= $(PREFIX)/share/vim/vimfiles
NVIMDIR ?= $(PREFIX)/share/nvim/site

DIST := ipflint-$(VERSION)
DIST_FILES := GNUmakefile Makefile README.md CONTRIBUTING.md LICENSE action.yml .ci .clang-format \
    .clang-tidy .flake8 .gitignore .pre-commit-hooks.yaml $(FOLDERS) bench ci completions corpora \
    debian docs editors examples man mk scripts tests

# They keep their places, so that the links between them hold.
DOCUMENTS := README.md CONTRIBUTING.md LICENSE action.yml ci/gitlab.yml \
    $(wildcard docs/* examples/*.c) $(addprefix examples/site/,.ipflint.conf ipmon.log office.pcap) \
    $(wildcard examples/site/*/*.conf editors/vim/*/*.vim editors/vscode/*.js editors/vscode/*.json)
VIM_FILES := $(patsubst editors/vim/%,%,$(wildcard editors/vim/*/*.vim))
HOOK := scripts/pre-commit.sh

# Calls $(1) with the mode, the source and the destination of each installed file.
define each_installed
$(foreach file,$(PROGRAMS),$(call $(1),755,$(file),$(BINDIR)/$(notdir $(file))))
$(foreach file,$(wildcard man/*.1),$(call $(1),644,$(file),$(MANDIR)/man1/$(notdir $(file))))
$(foreach file,$(wildcard man/*.5),$(call $(1),644,$(file),$(MANDIR)/man5/$(notdir $(file))))
$(foreach file,$(DOCUMENTS),$(call $(1),644,$(file),$(DOCDIR)/$(file)))
$(call $(1),755,$(HOOK),$(DOCDIR)/$(HOOK))
$(foreach file,$(wildcard lib/ipflint*.h),$(call $(1),644,$(file),$(INCLUDEDIR)/$(notdir $(file))))
$(call $(1),644,$(PUBLIC_ARCHIVE),$(LIBDIR)/libipflint.a)
$(call $(1),644,$(PKG_CONFIG_FILE),$(PKGCONFIGDIR)/ipflint.pc)
$(foreach file,$(VIM_FILES),$(call $(1),644,editors/vim/$(file),$(VIMDIR)/$(file)))
$(foreach file,$(VIM_FILES),$(call $(1),644,editors/vim/$(file),$(NVIMDIR)/$(file)))
$(call $(1),644,completions/ipflint.bash,$(BASH_COMPLETION_DIR)/ipflint)
$(call $(1),644,completions/ipflint.bash,$(BASH_COMPLETION_DIR)/ipfsim)
$(call $(1),644,completions/_ipflint,$(ZSH_COMPLETION_DIR)/_ipflint)
endef

# Not with install(1), which takes other arguments on illumos.
define install_file
@mkdir -p "$$(dirname '$(DESTDIR)$(3)')"
rm -f '$(DESTDIR)$(3)' && cp $(2) '$(DESTDIR)$(3)' && chmod $(1) '$(DESTDIR)$(3)'

endef

define remove_file
rm -f '$(DESTDIR)$(3)'

endef

.PHONY: install uninstall linter dist deb

# All that the GitHub action needs, on a runner that may lack the libraries.
linter:
	@$(DEPENDENCIES) install build
	+@$(SUBMAKE) -s $(BUILD)/ipflint

install: all library
	$(call each_installed,install_file)

uninstall:
	$(call each_installed,remove_file)
	-find '$(DESTDIR)$(DOCDIR)' -depth -type d -exec rmdir {} +

dist:
	rm -rf $(BUILD)/$(DIST)
	mkdir -p $(BUILD)/$(DIST)
	cp -R $(DIST_FILES) $(BUILD)/$(DIST)
	find $(BUILD)/$(DIST) -name __pycache__ -prune -exec rm -rf {} +
	cd $(BUILD) && tar -cf $(DIST).tar $(DIST) && gzip -f $(DIST).tar && rm -r $(DIST)

deb: dist
	@$(DEPENDENCIES) install build deb
	cd $(BUILD) && gzip -dc $(DIST).tar.gz | tar -xf -
	cd $(BUILD)/$(DIST) && env -u MAKEFLAGS -u BUILD -u CFLAGS dpkg-buildpackage -b -us -uc

# These hold VERSION, of which their lists of headers know nothing.
$(BUILD)/lib/ipflint.o $(BUILD)/reports/findings/sarif.o: GNUmakefile
