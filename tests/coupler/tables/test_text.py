import pytest

from coupler import InputError, load_run
from coupler.text import MAX_FILE_BYTES, read_text

TEXT = "# Blåhval, sjø, ærfugl, þorskur – €\nyears = 2\n"


@pytest.mark.parametrize("line_end", ["\n", "\r\n", "\r", "\r\r\n"])
@pytest.mark.parametrize(
    "encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252"]
)
def test_every_encoding_and_line_end_gives_the_same_text(tmp_path, encoding, line_end):
    (tmp_path / "a").write_bytes(TEXT.replace("\n", line_end).encode(encoding))
    assert read_text(tmp_path / "a") == TEXT


@pytest.mark.parametrize(
    ("content", "text"),
    [
        ("sjø ".encode() + "på".encode("cp1252"), "sjø på"),
        (b"a\x81\x8d\x0c\x85\nb\r\n\x1a\x1a", "a\x81\x8d\x0c…\nb\n"),
        (b"a\x1ab", "a\x1ab"),
        (b"", ""),
    ],
)
def test_old_and_mixed_bytes_always_decode(tmp_path, content, text):
    (tmp_path / "a").write_bytes(content)
    assert read_text(tmp_path / "a") == text


@pytest.mark.parametrize("encoding", ["utf-16", "utf-8-sig", "cp1252"])
def test_a_run_file_gets_the_same_care(meadow, encoding):
    text = "description = 'Sjøpattedyr'\n" + meadow.read_text()
    meadow.write_bytes(text.replace("\n", "\r\n").encode(encoding))
    assert load_run(meadow).settings.description == "Sjøpattedyr"


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (TEXT.encode("utf-16")[:-1], "begins as UTF-16, but is cut"),
        (b"\xd0\xcf\x11\xe0\xa1\xb1", "old or password-protected Excel"),
        (b"{\\rtf1 years = 2}", "rich-text"),
    ],
)
def test_what_is_not_text_is_named(tmp_path, content, message):
    (tmp_path / "a").write_bytes(content)
    with pytest.raises(InputError, match=message):
        read_text(tmp_path / "a")


def test_a_missing_file_a_folder_and_a_huge_file_are_refused(tmp_path):
    with (tmp_path / "huge").open("wb") as file:
        file.truncate(MAX_FILE_BYTES + 1)
    for name, message in {"none": "no such file", "": "is a folder", "huge": "64 MiB"}.items():
        with pytest.raises(InputError, match=message):
            read_text(tmp_path / name)
