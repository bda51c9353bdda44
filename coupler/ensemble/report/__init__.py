"""The report of an ensemble."""

from coupler.ensemble.report.sections import write_ensemble_report

__all__ = ["write_ensemble_report"]
