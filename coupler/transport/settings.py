"""The `[processes]` table of a run file."""

from typing import Self

from pydantic import model_validator

from coupler.parameters import BadKeyError, Parameters, parameter
from coupler.references import DataFile


class ProcessSettings(Parameters):
    """The keys of `[processes]`. A run in one process ignores them."""

    deadline: float = parameter(
        600.0, "s", "The longest that a component may take over one phase.", gt=0
    )
    start_deadline: float = parameter(
        1800.0, "s", "The longest that a component may take to join, start or be restored.", gt=0
    )
    one_core: bool | None = parameter(
        None, "", "Whether the processes share a core. If not given: when all models are `brief`."
    )
    by_hand: list[str] = parameter([], "", "Components that the user starts with `coupler join`.")
    listen: str = parameter(
        "", "", 'Where components on other machines connect, as "tcp://0.0.0.0:5555".'
    )
    secret_key: DataFile = parameter("", "", "The hub's `.key_secret` file, from `coupler keys`.")
    allowed_keys: list[DataFile] = parameter([], "", "The `.key` files of those who may connect.")

    @model_validator(mode="after")
    def _check_listening(self) -> Self:
        if self.listen:
            if not self.listen.startswith("tcp://"):
                raise BadKeyError("listen", "must have the form tcp://HOST:PORT.")
            for key in ("by_hand", "secret_key", "allowed_keys"):
                if not getattr(self, key):
                    raise BadKeyError(
                        "listen", f"needs `{key}` too. `coupler keys --help` shows the way."
                    )
        return self
