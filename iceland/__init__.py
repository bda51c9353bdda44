"""Whales, cod, capelin and shrimp off Iceland, after Stefánsson and others (1997)."""
