# The paper's evaluation. README.md sets the results beside its claims.
#
#   make quick    the grid with 2 instances instead of 50
#   make grid     the whole grid and its figures
#   make europe   a coarser grid on the European federation
#   make          those and every other study
#
# A sweep uses all cores and resumes by itself, so the targets run one at a time and always ask it.

SHELL := bash
.SHELLFLAGS := -o pipefail -ec
.NOTPARALLEL:
.DELETE_ON_ERROR:

OUT ?= out
SWEEP ?=
STUDIES := europe-pl candidates times trust assumptions

.PHONY: all quick grid europe agreement $(STUDIES)
all: grid europe $(STUDIES) agreement

# $(call evaluate,STUDY,NAME). The two reports run side by side.
define evaluate
	tscli sweep $(1) -o $(OUT)/$(2) $(SWEEP)
	tscli report $(OUT)/$(2) --plot $(OUT)/$(2)-blocking.png --format html -o $(OUT)/$(2).html & \
	  tscli report $(OUT)/$(2) --where rate=6 --plot $(OUT)/$(2)-slices.png --kind slices -o $(OUT)/$(2).txt; \
	  wait $$!
endef

grid:
	$(call evaluate,grid.toml,grid)

europe:
	$(call evaluate,europe.toml,europe)

quick: $(OUT)/quick.toml
	$(call evaluate,$<,quick)

$(OUT)/quick.toml: grid.toml
	mkdir -p $(OUT)
	sed 's/^instances = .*/instances = 2/' $< > $@

$(STUDIES):
	tscli sweep $@.toml -o $(OUT)/$@ $(SWEEP)
	tscli report $(OUT)/$@ -o $(OUT)/$@.txt

# NL and exact decide the same 100 requests on the same loaded network.
agreement: $(OUT)/exact.tsv $(OUT)/nl.tsv
	paste $^ | awk '$$2 != $$5 || ($$3 - $$6)^2 > 1e-12 { print "differs:", $$0; bad = 1 } \
	  END { if (!bad) print NR, "decisions agree"; exit bad }'

$(OUT)/loaded.jsonl:
	mkdir -p $(OUT)
	tscli topo build --congestion both | tscli simulate --pricing kleinrock --rate 6 --horizon 50 \
	  | tscli requests gen --seed 1 --count 100 --rate 1000 --arrivals continuous -o $@

$(OUT)/%.tsv: $(OUT)/loaded.jsonl
	tscli embed $* --independent --pricing kleinrock $< \
	  | jq -r 'select(.decision.independent) | [.id, .decision.reason // .decision.status, .decision.cost // 0] | @tsv' > $@
