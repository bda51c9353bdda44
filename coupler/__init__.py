"""Run any set of models in lock-step.

`launch` runs a run file. The other names are what a model needs to be a component. Each is
imported on first use, so that `coupler --help` does not wait for numpy.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from coupler.version import VERSION as __version__  # noqa: F401, N811

if TYPE_CHECKING:
    from coupler.clock import Calendar as Calendar
    from coupler.clock import Date as Date
    from coupler.clock import year_and_month as year_and_month
    from coupler.component import ArrayComponent as ArrayComponent
    from coupler.component import Component as Component
    from coupler.component import Context as Context
    from coupler.declarations import Array as Array
    from coupler.declarations import Dimension as Dimension
    from coupler.declarations import Input as Input
    from coupler.declarations import Inputs as Inputs
    from coupler.declarations import Interface as Interface
    from coupler.declarations import Output as Output
    from coupler.declarations import Outputs as Outputs
    from coupler.declarations import Phase as Phase
    from coupler.declarations import Variable as Variable
    from coupler.errors import InputError as InputError
    from coupler.errors import RunError as RunError
    from coupler.launching import launch as launch
    from coupler.launching import resume as resume
    from coupler.output.netcdf import open_results as open_results
    from coupler.output.results import Column as Column
    from coupler.output.results import Results as Results
    from coupler.output.results import total as total
    from coupler.references import CodeReference as CodeReference
    from coupler.references import DataFile as DataFile
    from coupler.references import data_path as data_path
    from coupler.references import load_code as load_code
    from coupler.replicating import resume_ensemble as resume_ensemble
    from coupler.replicating import run_ensemble as run_ensemble
    from coupler.runfile.run import Run as Run
    from coupler.runfile.run import load_run as load_run
    from coupler.simulating import simulate as simulate

_HOMES = {
    "clock": ("Calendar", "Date", "year_and_month"),
    "component": ("ArrayComponent", "Component", "Context"),
    "declarations": (
        "Array",
        "Dimension",
        "Input",
        "Inputs",
        "Interface",
        "Output",
        "Outputs",
        "Phase",
        "Variable",
    ),
    "simulating": ("simulate",),
    "replicating": ("resume_ensemble", "run_ensemble"),
    "errors": ("InputError", "RunError"),
    "launching": ("launch", "resume"),
    "output.netcdf": ("open_results",),
    "output.results": ("Column", "Results", "total"),
    "references": ("CodeReference", "DataFile", "data_path", "load_code"),
    "runfile.run": ("Run", "load_run"),
}


if not TYPE_CHECKING:
    __all__ = sorted(name for names in _HOMES.values() for name in names)

    def __dir__() -> list[str]:
        return __all__

    def __getattr__(name: str) -> Any:
        for home, names in _HOMES.items():
            if name in names:
                return getattr(import_module(f"coupler.{home}"), name)
        raise AttributeError(f"module 'coupler' has no attribute '{name}'")
