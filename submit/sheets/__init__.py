"""Each protocol's sheet: how it is built from runs, laid out, and filled from a table of results."""
