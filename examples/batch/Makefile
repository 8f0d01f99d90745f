# Every method on every seed, and one table of them all. Safe under `make -j`:
# no two rules write one file, and `-o` gives a file its name only once it is whole.

SHELL := bash
.SHELLFLAGS := -o pipefail -ec
.SECONDARY:

SEEDS ?= 1 2 3
METHODS ?= exact pl
HORIZON ?= 100

TRACES := $(foreach method,$(METHODS),$(SEEDS:%=out/$(method)-%.jsonl))

out/report.md: $(TRACES)
	tscli report $^ --format markdown -o $@

out/requests-%.jsonl: | out
	tscli topo build --congestion both --seed $* \
	  | tscli requests gen --rate 6 --horizon $(HORIZON) --seed $* -o $@

define trace
out/$(1)-%.jsonl: out/requests-%.jsonl
	tscli simulate $$< --method $(1) --pricing kleinrock -o $$@
endef
$(foreach method,$(METHODS),$(eval $(call trace,$(method))))

out:
	mkdir -p $@
