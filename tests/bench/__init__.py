"""The benchmark behind docs/speed.md. Run it on an idle machine: `make bench`."""
