"""Simulated instruments, which answer the real ones' commands."""
