# GNU make reads GNUmakefile, and never this. The make of the BSDs and illumos is sent on to it.

GMAKE = gmake

FORWARD = if command -v $(GMAKE) >/dev/null 2>&1; then \
	    unset MAKEFLAGS MAKELEVEL; exec $(GMAKE) $@; \
	fi; \
	echo "This needs GNU make. Install it, and run: gmake $@" >&2; \
	echo "  FreeBSD: pkg install gmake" >&2; \
	echo "  NetBSD, SmartOS: pkgin install gmake" >&2; \
	echo "  OmniOS: pkg install gnu-make" >&2; \
	exit 1

# `bench` is named since a folder is called so too.
all bench: FORCE
	@$(FORWARD)

.DEFAULT:
	@$(FORWARD)

FORCE:
