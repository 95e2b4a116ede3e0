"""The release, as runs and packages record it."""

__version__ = "1.1.0"
