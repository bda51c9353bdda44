"""Files and code that a run file names."""

import importlib
import importlib.util
import sys
import threading
import zlib
from pathlib import Path, PureWindowsPath
from typing import Annotated, Any, Self, TypeAlias

from pydantic import BeforeValidator

from coupler.bundled import bundled_folder
from coupler.errors import InputError, similar_file, suggest

BUNDLED = "bundled:"
# Without it, one thread of a Dask worker could be given a file that another has half run.
_LOADING = threading.RLock()


class Stated(str):
    """Text from a run file. It remembers its folder, from which a relative path counts."""

    folder: Path

    @classmethod
    def within(cls, folder: Path, text: str) -> Self:
        """Mark `text` as stated by a file in `folder`."""
        stated = cls(text)
        stated.folder = folder
        return stated


def absolute_path(text: str) -> Path:
    """The path that a run file means by `text`."""
    folder = text.folder if isinstance(text, Stated) else Path.cwd()
    return (folder / Path(text).expanduser()).resolve()


def is_absolute(text: str) -> bool:
    """Whether a text is a whole path on any system, since a run may come from another."""
    return text.startswith("/") or PureWindowsPath(text).is_absolute()


def data_path(reference: str) -> Path:
    """Where the file of a `DataFile` parameter is."""
    if reference.startswith(BUNDLED):
        return bundled_folder() / reference.removeprefix(BUNDLED)
    return Path(reference)


def _existing_file(text: Any) -> Any:
    if not isinstance(text, str) or not text:
        return text
    path = data_path(text) if text.startswith(BUNDLED) else absolute_path(text)
    if not path.exists():
        raise ValueError(f"there is no file {path}.{similar_file(path)}")
    # Bundled files keep a name that holds wherever the package is installed.
    if path.is_relative_to(bundled_folder()):
        return BUNDLED + path.relative_to(bundled_folder()).as_posix()
    return str(path)


def code_reference(text: Any) -> Any:
    """Check the form "package.module:name" or "file.py:name", and make a file's path absolute."""
    if not isinstance(text, str) or not text:
        return text
    module, _, name = text.rpartition(":")
    if not module or not name.isidentifier():
        raise ValueError(f"'{text}' should be 'package.module:name' or 'file.py:name'.")
    if module.endswith(".py"):
        folder = text.folder if isinstance(text, Stated) else Path.cwd()
        return f"{absolute_path(Stated.within(folder, module))}:{name}"
    return str(text)


IS_DATA_FILE = BeforeValidator(_existing_file)

DataFile: TypeAlias = Annotated[str, IS_DATA_FILE]
"""A file, relative to the run file that names it, or "bundled:...". Empty means none."""

CodeReference: TypeAlias = Annotated[str, BeforeValidator(code_reference)]
"""A class or function, as "package.module:name" or "file.py:name". Empty means none."""


def load_code(reference: str) -> Any:
    """Import what a `CodeReference` names."""
    where, _, name = reference.rpartition(":")
    try:
        module = _run_file(Path(where)) if where.endswith(".py") else importlib.import_module(where)
    except Exception as error:
        raise InputError(f"cannot import {where}: {type(error).__name__}: {error}") from error
    if not hasattr(module, name):
        public = [found for found in dir(module) if not found.startswith("_")]
        raise InputError(f"{where} has no '{name}'. {suggest(name, public)}")
    return getattr(module, name)


def _run_file(path: Path) -> Any:
    # Two studies may each have a model.py, so the module's name includes the whole path.
    name = f"{path.stem}_{zlib.crc32(bytes(path)):08x}"
    with _LOADING:
        if name not in sys.modules:
            spec = importlib.util.spec_from_file_location(name, path)
            assert spec is not None and spec.loader is not None
            sys.modules[name] = module = importlib.util.module_from_spec(spec)
            try:
                spec.loader.exec_module(module)
            except BaseException:
                del sys.modules[name]
                raise
        return sys.modules[name]
