"""The text files of old programs: their layouts, and the numbers in them."""
