"""The simulated bench. Its physics is written forward, and shares no correction with the analysis."""
