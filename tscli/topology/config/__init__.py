"""Scenario files: a substrate composed in TOML from files, built-in networks and generators."""
