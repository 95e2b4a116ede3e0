"""The pilot's reading of packages and tables."""
