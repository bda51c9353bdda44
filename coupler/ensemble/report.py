"""`write_ensemble_report` is in `coupler.report`, and is found here under its first name."""

from importlib import import_module

__all__ = ["write_ensemble_report"]

write_ensemble_report = import_module("coupler.report").write_ensemble_report
