"""Checks that catch slips in tables. An error is only what the rounding of the printed digits cannot explain."""
