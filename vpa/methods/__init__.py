"""Plain VPA, Laurec-Shepherd tuning and XSA, on plain arrays."""
