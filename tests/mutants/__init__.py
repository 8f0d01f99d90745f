"""How many small faults the tests catch. Run it with `make mutants`."""
