"""The ICES assessment of harp seals: a population model fitted to pup counts, and catch options."""
