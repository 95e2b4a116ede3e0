"""The logbook: what the instruments said, kept for good."""
