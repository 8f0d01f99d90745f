"""The one admission engine, and the figures of a run."""
