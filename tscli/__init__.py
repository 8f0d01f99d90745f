"""Place network slices across operators that trust each other."""

__version__ = "1.0.0"
