"""Read a text file as people save it."""

import codecs
import os
from pathlib import Path

from coupler.errors import InputError, similar_file

__all__ = ["read_bytes", "read_text"]

MAX_FILE_BYTES = 64 * 2**20

# UTF-32's first mark begins with UTF-16's, so it is tried first.
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
_NOT_TEXT = {
    b"PK\x03\x04": "a zip archive or an office document",
    b"\xd0\xcf\x11\xe0": "an old or password-protected Excel or Word file",
    b"\x1f\x8b": "a gzip archive",
    b"%PDF-": "a PDF",
    b"{\\rtf": "a rich-text document",
    b"\x89HDF": "a netCDF or HDF file",
    b"CDF\x01": "a netCDF file",
    b"\x89PNG": "a picture",
}
# From the escapes of stray bytes. The code page's five gaps are read as Latin-1.
_WINDOWS_1252 = {
    0xDC00 + byte: bytes([byte]).decode("cp1252", "ignore") or chr(byte) for byte in range(128, 256)
}


def read_text(path: Path) -> str:
    """The file's text with plain line ends, or an `InputError` that says why not.

    It may be UTF-8, UTF-16 or Windows-1252, with or without a byte-order mark. Split the text at
    newlines only: `splitlines` also splits at form feeds and other bytes that old files hold.
    """
    return decode(read_bytes(path), path)


def read_bytes(path: Path) -> bytes:
    """A file's content, if it is within the size limit."""
    try:
        with Path(path).open("rb") as file:
            size = os.fstat(file.fileno()).st_size
            # A pipe or a device has no size until it is read.
            content = b"" if size > MAX_FILE_BYTES else file.read(size or MAX_FILE_BYTES + 1)
    except FileNotFoundError:
        raise InputError(f"{path}: no such file.{similar_file(Path(path))}") from None
    except IsADirectoryError:
        raise InputError(f"{path}: is a folder, not a file.") from None
    except OSError as error:
        raise InputError(f"{path}: cannot be read: {error.strerror}.") from None
    except ValueError:
        raise InputError(f"{str(path)!r}: is not a possible file name.") from None
    if max(size, len(content)) > MAX_FILE_BYTES:
        raise InputError(f"{path}: is larger than the limit of {MAX_FILE_BYTES // 2**20} MiB.")
    return content


def decode(content: bytes, path: Path) -> str:
    """The text of a file's bytes. `path` is for messages."""
    for start, kind in _NOT_TEXT.items():
        if content.startswith(start):
            raise InputError(f"{path}: is {kind}, not plain text. Save it as text or CSV.")
    encoding = _wide_encoding(content)
    try:
        text = content.decode(encoding or "utf-8", "strict" if encoding else "surrogateescape")
    except UnicodeDecodeError as error:
        raise InputError(
            f"{path}: begins as {encoding.upper()}, but is cut or changes encoding at byte "
            f"{error.start}. Save it again, as UTF-8."
        ) from None
    if not text.isascii():
        text = text.translate(_WINDOWS_1252)  # For every byte that is not UTF-8.
    # Files that were joined have a mark at each joint, and DOS ends a file with Ctrl-Z.
    text = text.replace("\ufeff", "").replace("\r\r\n", "\n").replace("\r\n", "\n")
    body, end_mark, rest = text.replace("\r", "\n").rpartition("\x1a")
    return body.rstrip("\x1a") if end_mark and not rest.strip() else body + end_mark + rest


def _wide_encoding(content: bytes) -> str:
    """UTF-16 without a mark shows by the zero in every other byte of its Latin letters."""
    for mark, encoding in _MARKS.items():
        if content.startswith(mark):
            return encoding
    even, odd = content[0:200:2], content[1:200:2]
    for zeros, letters, encoding in ((odd, even, "utf-16-le"), (even, odd, "utf-16-be")):
        if zeros.count(0) > len(zeros) / 2 > letters.count(0):
            return encoding
    return ""
