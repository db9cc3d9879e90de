# What the manual takes from the programs: the reference of checks, and the output of its commands.

PAGES := README.md CONTRIBUTING.md $(wildcard corpora/*.md docs/*.md)

.PHONY: manual

manual: $(PROGRAMS)
	python3 -B scripts/manual_checks.py $(BUILD)
	python3 -B scripts/transcripts.py $(BUILD) . --update $(PAGES)
