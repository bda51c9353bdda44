"""The lock-step itself, the same for every transport."""
