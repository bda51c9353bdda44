"""Calibration of run-file values to a table of targets."""
