"""OSMOSE: schools of fish on a grid, which eat whatever is of the right size."""
