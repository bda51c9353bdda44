"""What capelin, cod and herring have in common, for the two fish models to build on."""
