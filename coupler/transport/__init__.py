"""One process for each component, joined by a hub."""
