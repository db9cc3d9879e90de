# `make bench` times both programs. WORKLOADS=DIR uses ready-made NAME.conf and NAME.pcap files,
# IPFTEST=PROGRAM adds IPFilter's own tester to the table, and TABLES='replays lints' chooses some.

WORKLOADS ?= $(BUILD)/workloads

.PHONY: bench

bench:
	@$(DEPENDENCIES) install build bench
	+@$(SUBMAKE) -s all $(BUILD)/workloads/done
	@python3 -B bench/measure.py $(BUILD) $(WORKLOADS) $(if $(IPFTEST),--ipftest $(IPFTEST)) \
	    $(if $(TABLES),--tables $(TABLES))

$(BUILD)/workloads/done: $(addprefix bench/,generate.py growth.py large_inputs.py large_replays.py \
    named_hosts.py rulesets.py traffic.py)
	@echo "Writing the workloads to $(@D)..."
	@python3 -B bench/generate.py $(@D)
	@touch $@
