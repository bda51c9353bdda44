"""Run files: reading, extending, checking and writing them."""
