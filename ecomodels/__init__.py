"""Other model systems of the FAO review of ecosystem models, one subpackage or module each."""
