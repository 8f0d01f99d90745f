"""Moved to tscli.artifacts.toml."""

from tscli.artifacts.toml import Section

__all__ = ["Section"]
