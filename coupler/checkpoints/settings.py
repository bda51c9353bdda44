"""The `[checkpoints]` table of a run file."""

from typing import Annotated, Any

from pydantic import BeforeValidator

from coupler.parameters import Parameters, parameter
from coupler.references import absolute_path


def _absolute(text: Any) -> Any:
    """The file need not be there: a branch can be resumed after its parent run is deleted."""
    return str(absolute_path(text)) if isinstance(text, str) and text else text


class CheckpointSettings(Parameters):
    """The keys of `[checkpoints]`."""

    enabled: bool = parameter(True, "", "Whether to write checkpoints.")
    every: int = parameter(12, "months", "The time between two checkpoints.", ge=1)
    start_from: Annotated[str, BeforeValidator(_absolute)] = parameter(
        "", "", "A checkpoint of another run, from which this one branches off."
    )
