"""Estimates, from public series up to 1995, of what the paper only cites."""
