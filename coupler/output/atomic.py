"""Write a file so that it appears whole or not at all."""

from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from coupler.errors import RunError
from coupler.system import sync


def write_atomically(path: Path, content: str | bytes) -> None:
    """Write text (as UTF-8) or bytes. After a crash, `path` is the old file or the new one."""
    with atomic_path(path) as draft:
        draft.write_bytes(
            content.encode(errors="backslashreplace") if isinstance(content, str) else content
        )


@contextmanager
def atomic_path(path: Path) -> Iterator[Path]:
    """A name to write under, which becomes `path` if the block ends well."""
    draft = path.with_name(f".{path.name}.partial")
    try:
        yield draft
        sync(draft)
        draft.replace(path)
        with suppress(OSError):  # Some file systems cannot sync a folder.
            sync(path.parent)
    except OSError as error:
        raise RunError(f"cannot write {path}: {error.strerror or error}.") from None
    except RuntimeError as error:
        # This is all that the netCDF library says of a write that failed.
        if not str(error).startswith("NetCDF"):
            raise
        raise RunError(f"cannot write {path}: {error}. Is the disk full?") from None
    finally:
        with suppress(OSError):
            draft.unlink()
