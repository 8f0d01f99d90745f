"""Studies, sweeps and their executors."""
