"""The one place where input files are opened, limited in size and decoded."""

import codecs
from pathlib import Path

from models.errors import InputError

TABLE_LIMIT = 200_000_000
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


def read_bytes(path: Path, limit: int = TABLE_LIMIT) -> bytes:
    if path.is_dir():
        raise InputError(f"{path} is a folder. Give a file.")
    try:
        if path.stat().st_size > limit:
            raise InputError(f"{path} is larger than the limit of {limit / 1e6:g} MB. Split it.")
        return path.read_bytes()
    except FileNotFoundError:
        raise InputError(f"{path} does not exist. Check the name and the folder.") from None
    except OSError as error:
        raise InputError(f"{path} could not be read: {error.strerror}.") from error


def decode(data: bytes) -> str:
    """Text with `\\n` line ends, whichever way the file was saved."""
    encoding = next((name for mark, name in _MARKS if data.startswith(mark)), "utf-8")
    try:
        text = data.decode(encoding)
    except UnicodeDecodeError:
        text = data.decode("cp1252", errors="replace")
    return text.replace("\r\n", "\n").replace("\r", "\n")


def read_text(path: Path, limit: int = TABLE_LIMIT) -> str:
    return decode(read_bytes(path, limit))
