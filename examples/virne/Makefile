# Virne's benchmark: acceptance, and revenue over cost (R2C), on three networks.
#
#   make VIRNE=folder    the folder holds Waxman100.gml, Geant.gml and Brain.gml
#
# They are in datasets/topology of https://github.com/GeminiLight/virne. study.toml says how the
# requests are drawn and decided, and the other .toml files what each network is given. The table has
# means; out/report.txt adds intervals and decision times, and out/sweep.log says what was assumed.

SHELL := bash
.SHELLFLAGS := -o pipefail -ec

INSTANCES ?= 5
FIRST_SEED ?= 0
COUNT ?= 1000
SWEEP ?=

NETWORKS := Waxman100 Geant Brain

# The report's revenue_ratio is R2C. As in Virne, each slice counts for as long as it stays.
TABLE := BEGIN { row = "%-10s %-7s %-11s %s\n"; printf row, "network", "method", "acceptance", "R2C" } \
  $$3 == "" && $$4 == "acceptance" { accepted = sprintf("%.1f%%", 100 * $$5) } \
  $$3 == "" && $$4 == "revenue_ratio" { sub(/.toml/, "", $$1); printf row, $$1, $$2, accepted, sprintf("%.3f", $$5) }

.PHONY: table
table:
	@test -d "$(VIRNE)" || { echo "give VIRNE=folder, as a full path, with $(NETWORKS:=.gml)" >&2; exit 2; }
	@mkdir -p out
	@cp $(NETWORKS:%="$(VIRNE)/%.gml") $(NETWORKS:=.toml) out
	@sed -e 's/^instances = .*/instances = $(INSTANCES)/' -e 's/^seed = .*/seed = $(FIRST_SEED)/' \
	  -e 's/^count = .*/count = $(COUNT)/' study.toml > out/study.toml
	@tscli sweep out/study.toml -o out/runs $(SWEEP) 2> out/sweep.log || { tail -n 5 out/sweep.log >&2; exit 1; }
	@tscli report out/runs -o out/report.txt
	@tscli report out/runs --by config,method --format csv | awk -F, '$(TABLE)'
