# What backups and overbooking cost and buy. README.md gives the results.

STUDIES := europe levels sharing overbooking
SWEEP ?=

all: $(STUDIES:%=out/%.txt)

out/%.txt: %.toml cost266.toml
	tscli sweep $< -o out/$* $(SWEEP)
	tscli report out/$* -o $@
