# Holds our SARIF to the standard's schema, and runs the hook under the real pre-commit.
# The schema is not ours to ship, so this needs the network once, and `check` does not call it.

# The package is Microsoft's SARIF SDK. It is only unpacked; none of it runs.
SARIF_SDK_VERSION := 5.7.0
SARIF_SDK := $(BUILD)/sarif-sdk-$(SARIF_SDK_VERSION)
SARIF_SCHEMA := $(SARIF_SDK)/package/assets/sarif-2.1.0.schema.json

# The system's packages are for the system's Python, which need not be the first on the PATH.
SYSTEM_PYTHON ?= $(firstword $(wildcard /usr/bin/python3) python3)

.PHONY: validate validate-test

validate:
	@$(DEPENDENCIES) install build validate
	+@$(SUBMAKE) -s $(PROGRAMS)
	+@$(MAKE) --no-print-directory validate-test

validate-test: $(SARIF_SCHEMA)
	BUILD=$(abspath $(BUILD)) SARIF_SCHEMA=$(abspath $<) PYTHONPATH=tests/cli \
	    $(SYSTEM_PYTHON) -B -m unittest discover -s tests/validate

$(SARIF_SCHEMA):
	@mkdir -p $(SARIF_SDK)
	cd $(SARIF_SDK) && npm pack --loglevel=error @microsoft/sarif-multitool-ts@$(SARIF_SDK_VERSION)
	cd $(SARIF_SDK) && tar -xzf *.tgz $(@:$(SARIF_SDK)/%=%)
