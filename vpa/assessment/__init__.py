"""An assessment of one stock from its files: choose the data, fit, and present the result."""
