# What backups and overbooking cost and buy. docs/promises.md gives the results.

STUDIES := europe levels sharing overbooking
SWEEP ?=

all: $(STUDIES:%=out/%.txt)

out/%.txt: %.toml cost266.toml
	tscli sweep $< -o out/$* $(SWEEP)
	tscli report out/$* -o $@
