"""ESAM: a predator as a fleet in a single-species assessment, here cod on spawning capelin."""
