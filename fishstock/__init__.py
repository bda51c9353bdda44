"""What all fish stocks have in common, for the two fish models to build on."""
