"""The hub's cost for one exchange of 40 kB each way, against a bare pyzmq round trip.

python -m benchmarks.hub
"""

import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path

import numpy as np
import zmq

from coupler import Component, Date, Dimension, Input, Inputs, Interface, Output, Outputs, Phase
from coupler.output.console import Console
from coupler.parameters import Parameters
from coupler.runfile.run import run_from_table
from coupler.transport.hub import HubTransport

CELLS = 5000

_BARE_ECHO = """
import sys, zmq
socket = zmq.Context().socket(zmq.REP)
socket.connect(sys.argv[1])
while True:
    socket.send(socket.recv())
"""


class Echo(Component[Parameters]):
    """Gives back what it takes."""

    @classmethod
    def declare(cls, parameters: Parameters) -> Interface:
        """One array in, one out."""
        takes = {"question": Input(("cell",), "1", "Question", optional=True)}
        gives = {"answer": Output(("cell",), "1", "Answer")}
        cells = {"cell": Dimension(range(CELLS), "Cell")}
        return Interface([Phase(1, "echo", takes, gives)], cells)

    def echo(self, date: Date, inputs: Inputs) -> Outputs:
        """Do no work."""
        return {"answer": inputs["question"]}


def hub_ratio(rounds: int = 100, exchanges: int = 30) -> float:
    """The ratio of the two, timed in alternation.

    Both ends count, so this is elapsed time. The quickest round of each is the least disturbed.
    """
    with (
        tempfile.TemporaryDirectory() as folder,
        _hub(Path(folder)) as through_hub,
        _bare(Path(folder)) as bare,
    ):
        times = [
            (_seconds(through_hub, exchanges), _seconds(bare, exchanges)) for _ in range(rounds)
        ]
    hub_times, bare_times = zip(*times, strict=True)
    return float(min(hub_times) / min(bare_times))


def _seconds(exchange: Callable[[], object], times: int) -> float:
    start = time.perf_counter()
    for _ in range(times):
        exchange()
    return time.perf_counter() - start


@contextmanager
def _hub(folder: Path) -> Iterator[Callable[[], object]]:
    run = run_from_table("echo", {"echo": {"model": f"{Path(__file__).resolve()}:Echo"}})
    date, stage = run.settings.calendar.date(0), run.schedule.stages[0]
    inputs = [{"question": np.arange(float(CELLS))}]
    transport = HubTransport(run, folder, Console())
    try:
        transport.start()
        yield lambda: transport.act(date, stage, inputs)
    finally:
        transport.close()


@contextmanager
def _bare(folder: Path) -> Iterator[Callable[[], object]]:
    address, payload = f"ipc://{folder}/bare", bytes(8 * CELLS)
    with zmq.Context() as context, context.socket(zmq.REQ) as socket:
        socket.bind(address)
        with subprocess.Popen([sys.executable, "-c", _BARE_ECHO, address]) as echo:
            try:
                yield lambda: (socket.send(payload), socket.recv())
            finally:
                echo.kill()


if __name__ == "__main__":
    print(f"An exchange through the hub costs {hub_ratio():.2f} round trips.")
