# Train a policy, then judge it beside `exact` and the bound. Safe under `make -j`.

SHELL := bash
.SHELLFLAGS := -o pipefail -ec

SEEDS ?= 0 1 2 3 4 5 6 7 8 9
BOUNDS := $(SEEDS:%=out/bound-%.jsonl)

out/report.md: judge.toml out/weights.npy $(BOUNDS)
	tscli sweep judge.toml -o out/runs
	tscli report out/runs $(BOUNDS) --where pricing=kleinrock --by method,rent_limit \
	  --against method=exact --against rent_limit=unset --format markdown -o $@

out/weights.npy: train.py learned.py
	python train.py

out/bound-%.jsonl:
	mkdir -p out
	tscli topo build --congestion both --seed $* | tscli bound --rate 6 --seed $* -o $@
