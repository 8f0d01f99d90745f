"""Why one request was blocked and what would admit it, or what its embedding cost."""
