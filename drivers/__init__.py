"""Links, one driver for each instrument, and the simulated bench behind the wire."""
