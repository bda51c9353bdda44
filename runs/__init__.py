"""Bundled run files and their data, installed as `multspec_runs`."""
