"""Runs reduced to figures: the one road from readings to results, for the bench, the sheet and verify."""
