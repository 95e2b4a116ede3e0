"""Checking a package of any release."""
