"""The benchmark behind docs/results/speed.md. Run it on an idle machine: `make bench`."""
