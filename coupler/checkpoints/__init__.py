"""Checkpoints: all components at the end of one step."""
