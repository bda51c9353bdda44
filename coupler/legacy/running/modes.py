"""The two ways to get an output file from a program: call it, or wait for it as a zipper."""

import signal
import subprocess
import time
from abc import ABC, abstractmethod
from collections.abc import Iterator, Mapping

from coupler.clock import Date
from coupler.declarations import Array
from coupler.legacy.files.reading import MalformedError, Reader, UnfinishedError
from coupler.legacy.running.exchange import Exchange, File
from coupler.legacy.running.workplace import Workplace
from coupler.legacy.settings import ProgramSettings

MAX_FILE_BYTES = 2**28
_SECONDS_TO_STOP = 2.0


class Mode(ABC):
    """Hands a program one input file at a time, and reads its answer."""

    def __init__(self, settings: ProgramSettings, workplace: Workplace) -> None:
        self.settings = settings
        self.workplace = workplace

    def ask(self, exchange: Exchange, date: Date, text: str, stamps: Mapping[str, float]) -> Array:
        """The numbers of the output file that answers the input `text`."""
        # What lies there now answers an earlier question.
        self._remove(exchange.output)
        (self.workplace.folder / exchange.output.name).parent.mkdir(parents=True, exist_ok=True)
        self.workplace.put(exchange.input.name, text.encode())
        if exchange.input.flag:
            self.workplace.put(exchange.input.flag, b"")
        try:
            return self._answer(exchange, date, stamps)
        except MalformedError as error:
            raise self.workplace.failure(f"{exchange.output.name}, {error}") from None

    def close(self) -> None:
        """End the program."""
        self.workplace.close()

    @abstractmethod
    def _answer(self, exchange: Exchange, date: Date, stamps: Mapping[str, float]) -> Array: ...

    def _start(self, exchange: Exchange, date: Date) -> "subprocess.Popen[bytes]":
        return self.workplace.start(
            exchange.filled(exchange.command, date), exchange.filled(exchange.answers, date)
        )

    def _remove(self, file: File) -> None:
        for name in filter(None, (file.flag, file.name)):
            (self.workplace.folder / name).unlink(missing_ok=True)

    def _exists(self, name: str) -> bool:
        return (self.workplace.folder / name).is_file()

    def _read(self, output: File, stamps: Mapping[str, float], *, whole: bool) -> Array:
        """Unless the file is known to be whole, a line counts only once it has been ended."""
        with (self.workplace.folder / output.name).open("rb") as file:
            if file.seek(0, 2) > MAX_FILE_BYTES:
                raise MalformedError(f"is larger than the limit of {MAX_FILE_BYTES // 2**20} MiB.")
            file.seek(0)
            # One byte is one column, as in Fortran, whatever the encoding of the remarks.
            text = file.read().removeprefix(b"\xef\xbb\xbf").decode("latin-1")
        ended = text if whole else text[: text.rfind("\n") + 1]
        reader = Reader(ended)
        try:
            numbers = reader.read(output.layout, stamps)
        except UnfinishedError as error:
            if ended == text:
                raise
            raise UnfinishedError(
                f"{error} A line with no line end is not read: end it, or name a `flag` file."
            ) from None
        reader.finish()
        return numbers

    def _last_answer(self, output: File, stamps: Mapping[str, float], status: int) -> Array:
        """The output of a program that has ended."""
        if status < 0:
            name = signal.strsignal(-status) or "unknown"
            raise self.workplace.failure(f"the program was ended by signal {-status} ({name}).")
        if status > 0:
            raise self.workplace.failure(f"the program ended with exit status {status}.")
        for name in filter(None, (output.name, output.flag)):
            if not self._exists(name):
                cause = f"the program ended with exit status 0 but did not write {name}."
                raise self.workplace.failure(cause)
        return self._read(output, stamps, whole=True)

    def _moments(self) -> Iterator[None]:
        """Look often at first and then seldom, until the time is up."""
        start = time.monotonic()
        while (waited := time.monotonic() - start) < self.settings.timeout:
            yield
            time.sleep(min(max(waited / 5, 0.0002), 0.1))
        yield

    def _too_late(self, cause: str) -> Exception:
        return self.workplace.failure(
            f"after the `timeout` of {self.settings.timeout:g} s, {cause}"
        )


class Called(Mode):
    """The program is started for each input, and has answered when it ends."""

    def _answer(self, exchange: Exchange, date: Date, stamps: Mapping[str, float]) -> Array:
        process = self._start(exchange, date)
        for _ in self._moments():
            if (status := process.poll()) is not None:
                return self._last_answer(exchange.output, stamps, status)
        raise self._too_late("the program has not ended.")


class Zipper(Mode):
    """The program runs all along. It has answered when its output is whole."""

    _process: "subprocess.Popen[bytes] | None" = None

    def close(self) -> None:
        """Ask the program to end, if it can be asked, and then end it."""
        asked = bool(self.settings.stop_file) and self._process is not None
        try:
            if asked:
                self.workplace.put(self.settings.stop_file, b"")
        finally:
            self.workplace.close(_SECONDS_TO_STOP if asked else 0.0)

    def _answer(self, exchange: Exchange, date: Date, stamps: Mapping[str, float]) -> Array:
        if self._process is None:
            self._process = self._start(exchange, date)
        output, trigger = exchange.output, exchange.input.flag or exchange.input.name
        for _ in self._moments():
            if (status := self._process.poll()) is not None:
                return self._last_answer(output, stamps, status)
            # A program that deleted its input after the next was written would lose that one.
            if self.settings.removes_input and self._exists(trigger):
                delay = f"the program has not deleted {trigger}."
                if self._exists(output.name):
                    delay += " If it never does, set removes_input = false."
            elif not self._exists(output.flag or output.name):
                delay = f"the program has not written {output.flag or output.name}."
            else:
                try:
                    numbers = self._read(output, stamps, whole=bool(output.flag))
                except FileNotFoundError:
                    delay = f"the program has not written {output.name}."
                except UnfinishedError as error:
                    if output.flag:
                        raise
                    delay = f"{output.name} is still half written: {error}"
                else:
                    self._remove(exchange.input)
                    return numbers
        raise self._too_late(delay)
