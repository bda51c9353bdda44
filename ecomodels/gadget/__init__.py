"""Gadget 2 models, read from their own files, and run, scored and fitted."""
