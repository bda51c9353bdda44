"""Performance statistics of an ensemble, with their Monte Carlo errors."""
