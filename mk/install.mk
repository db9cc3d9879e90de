# Installation, the source archive and the Debian package.

PREFIX ?= /usr/local
BINDIR ?= $(PREFIX)/bin
MANDIR ?= $(PREFIX)/share/man
DOCDIR ?= $(PREFIX)/share/doc/ipflint
BASH_COMPLETION_DIR ?= $(PREFIX)/share/bash-completion/completions
ZSH_COMPLETION_DIR ?= $(PREFIX)/share/zsh/site-functions

DIST := ipflint-$(VERSION)
DIST_FILES := GNUmakefile Makefile README.md LICENSE .clang-format .clang-tidy .flake8 .pre-commit-hooks.yaml \
    action.yml .ci $(FOLDERS) bench ci completions corpora debian docs man mk scripts tests

# Calls $(1) with the mode, the source and the destination of each installed file.
define each_installed
$(foreach file,$(PROGRAMS),$(call $(1),755,$(file),$(BINDIR)/$(notdir $(file))))
$(foreach file,$(wildcard man/*.1),$(call $(1),644,$(file),$(MANDIR)/man1/$(notdir $(file))))
$(foreach file,$(wildcard man/*.5),$(call $(1),644,$(file),$(MANDIR)/man5/$(notdir $(file))))
$(foreach file,README.md $(wildcard docs/*),$(call $(1),644,$(file),$(DOCDIR)/$(file)))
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

install: all
	$(call each_installed,install_file)

uninstall:
	$(call each_installed,remove_file)
	-rmdir '$(DESTDIR)$(DOCDIR)/docs' '$(DESTDIR)$(DOCDIR)'

dist:
	rm -rf $(BUILD)/$(DIST)
	mkdir -p $(BUILD)/$(DIST)
	cp -R $(DIST_FILES) $(BUILD)/$(DIST)
	find $(BUILD)/$(DIST) -name __pycache__ -prune -exec rm -rf {} +
	cd $(BUILD) && tar -cf $(DIST).tar $(DIST) && gzip -f $(DIST).tar

deb: dist
	@$(DEPENDENCIES) install build deb
	cd $(BUILD)/$(DIST) && env -u MAKEFLAGS -u BUILD -u CFLAGS dpkg-buildpackage -b -us -uc
