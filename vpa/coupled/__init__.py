"""The parts of the `vpa` component: its parameters, its records and its yearly work."""
