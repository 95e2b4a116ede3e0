"""Wires: ports move bytes, and a link turns them into commands and replies."""
