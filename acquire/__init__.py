"""Measurements, the protocols made of them, and the runner."""
