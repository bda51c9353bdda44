"""The run-file keys of the two mammals. Both have the same tables, with their own defaults."""
