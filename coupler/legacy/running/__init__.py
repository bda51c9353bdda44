"""A program at work: its folder, its process, and the exchange of files with it."""
