"""Workloads, the admission loop and sweeps."""
