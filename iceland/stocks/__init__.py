"""The four components: whales, cod, capelin and shrimp."""
