# `make bench` times both programs. WORKLOADS=DIR uses ready-made NAME.conf and NAME.pcap files;
# IPFTEST=PROGRAM adds IPFilter's own tester to the table.

WORKLOADS ?= $(BUILD)/workloads

.PHONY: bench

bench:
	@$(DEPENDENCIES) install build bench
	+@$(SUBMAKE) -s all $(BUILD)/workloads/done
	@python3 -B bench/measure.py $(BUILD) $(WORKLOADS) $(if $(IPFTEST),--ipftest $(IPFTEST))
	@python3 -B bench/fleet.py $(BUILD)

$(BUILD)/workloads/done: bench/generate.py bench/rulesets.py bench/traffic.py
	@echo "Writing the workloads to $(@D)..."
	@python3 -B bench/generate.py $(@D)
	@touch $@
