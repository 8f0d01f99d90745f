"""The version of tscli, apart from the package's root, which imports all the rest."""

__version__ = "1.0.0"
