"""The processes and the socket of a run: set up together, and gone together."""

import shlex
import shutil
import tempfile
from contextlib import ExitStack, closing, suppress
from pathlib import Path

import zmq

from coupler.errors import InputError, suggest
from coupler.output.atomic import write_atomically
from coupler.output.console import Console
from coupler.output.folder import HUB_ADDRESS
from coupler.output.logs import open_log
from coupler.references import load_code
from coupler.runfile.run import Run
from coupler.system import ProcessGroup
from coupler.transport.hub_socket import HubSocket
from coupler.transport.processes import WorkerProcess, can_fork
from coupler.transport.shared_core import SharedCore, threads_of

_ROOM_FOR_NAMES = len("/coupler-12345678/hub")


class Workers:
    """Starts a process for each component that is not started by hand, and listens for all."""

    def __init__(self, run: Run, folder: Path, console: Console) -> None:
        settings = run.settings.processes
        _check_by_hand(run)
        if can_fork():
            _preload(run)
        _check_loadable(run)
        self._shares_core = _all_brief(run) if settings.one_core is None else settings.one_core
        self.processes: dict[str, WorkerProcess] = {}
        with ExitStack() as started:
            private, signpost = _private_folder(), folder.resolve() / HUB_ADDRESS
            started.callback(shutil.rmtree, private, ignore_errors=True)
            started.callback(signpost.unlink, missing_ok=True)
            group = started.enter_context(closing(ProcessGroup(private, signpost)))
            address = f"ipc://{private}/hub"
            # The processes come first: ZeroMQ starts threads, after which we could not fork.
            for name in run.components:
                with open_log(folder, name) as log:
                    if name not in settings.by_hand:
                        self.processes[name] = WorkerProcess(name, address, log, group)
                        started.callback(self.processes[name].close)
            tickets = {name: process.ticket for name, process in self.processes.items()}
            earlier_threads = threads_of("self")
            self.socket = HubSocket(address, tickets, settings, console.warn)
            self._socket_threads = threads_of("self") - earlier_threads
            started.callback(self.socket.close)
            if settings.by_hand:
                write_atomically(signpost, f"{address}\n")
            for name in settings.by_hand:
                console.note(
                    f"Waiting for {name}. Start it with: {self._join_command(folder, name)}"
                )
            self._started = started.pop_all()

    def shared_core(self) -> SharedCore:
        """What keeps the started processes on one core, if they are to share one."""
        if not self._shares_core:
            return SharedCore(())
        theirs = (threads_of(process.pid) for process in self.processes.values())
        return SharedCore(self._socket_threads.union(*theirs))

    def _join_command(self, folder: Path, name: str) -> str:
        if address := self.socket.public_address:
            return f"coupler join {address} {name} --key YOURS.key_secret --hub-key HUB.key"
        return f"coupler join {shlex.quote(str(folder))} {name}"

    def close(self) -> None:
        """Kill what still runs, and remove the socket."""
        self._started.close()


def _all_brief(run: Run) -> bool:
    return not run.settings.processes.by_hand and all(
        spec.program is None and load_code(spec.model).brief for spec in run.components.values()
    )


def _check_by_hand(run: Run) -> None:
    for name in run.settings.processes.by_hand:
        if name not in run.components:
            hint = suggest(name, run.components)
            raise InputError(f"{run.name}: processes.by_hand: no component '{name}'. {hint}")


def _check_loadable(run: Run) -> None:
    for name, spec in run.components.items():
        if spec.model.startswith("__main__:") and not can_fork():
            raise InputError(
                f"{run.name}: {name}.model: another process cannot load {spec.model}. "
                "Move the class to a file of its own, or launch with in_process=True."
            )


def _preload(run: Run) -> None:
    """What the launcher loads before it forks, no process needs to load again."""
    for name, spec in run.components.items():
        if spec.program is None and name not in run.settings.processes.by_hand:
            # If it fails here it fails in the component's process too, where it is reported.
            with suppress(Exception):
                load_code(spec.model).preload()


def _private_folder() -> Path:
    """A new folder that only this user can enter, with a path short enough for a socket."""
    fits = len(tempfile.gettempdirb()) + _ROOM_FOR_NAMES <= zmq.IPC_PATH_MAX_LEN
    return Path(tempfile.mkdtemp(prefix="coupler-", dir=None if fits else "/tmp"))
