"""The release, as runs and packages record it."""

__version__ = "1.0.0"
