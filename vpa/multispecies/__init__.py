"""Multispecies VPA (Sparre 1991, Magnússon 1995): predation estimated from stomach contents."""
