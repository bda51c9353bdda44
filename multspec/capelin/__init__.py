"""Barents Sea capelin."""
