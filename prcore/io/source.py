"""What every reader shares: opening a path or bytes, and turning failures into messages."""

import io
import os
import re
import stat
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import BinaryIO

from prcore.errors import InputError

FilePath = str | os.PathLike[str]
Source = FilePath | bytes
_LACKING = re.compile(
    r"unsupported|not supported|not implemented|unknown pixel mode|requires the", re.I
)


class FileError(InputError):
    """A refusal in our own words, which `reading` passes on unchanged."""


def quoted(text: object, limit: int = 40) -> str:
    """Text from a file, fit for a message: short, in quotes, control characters escaped."""
    shown = str(text)
    if len(shown) > limit:
        shown = f"{shown[: limit // 2]}…{shown[-(limit // 2) :]}"
    return repr(shown)


def quoted_path(path: FilePath) -> str:
    return quoted(os.fspath(path), 200)


def listed(names: Iterable[str], limit: int = 12, worded: Callable[[str], str] = quoted) -> str:
    every = list(names)
    shown = ", ".join(worded(name) for name in every[:limit]) or "nothing"
    return shown if len(every) <= limit else f"{shown} and {len(every) - limit} more"


def size_of(file: BinaryIO) -> int:
    position = file.tell()
    size = file.seek(0, os.SEEK_END)
    file.seek(position)
    return size


def peek(file: BinaryIO, count: int, offset: int = 0) -> bytes:
    """Read some bytes, and leave the file at its start."""
    file.seek(offset)
    content = file.read(count)
    file.seek(0)
    return content


@contextmanager
def open_source(source: Source) -> Iterator[BinaryIO]:
    """A seekable file that is not empty. `bytes` is always content, never a path."""
    if isinstance(source, bytes | bytearray | memoryview):
        file: BinaryIO = io.BytesIO(source)
    elif isinstance(source, str | os.PathLike):
        file = _open_path(Path(source))
    else:
        raise FileError(f"Expected a path or a file's bytes, not {type(source).__name__}.")
    with file:
        if size_of(file) == 0:
            raise FileError("The file is empty.")
        yield file


def _open_path(path: Path) -> BinaryIO:
    name = quoted_path(path)
    try:
        mode = path.stat().st_mode
        if stat.S_ISDIR(mode):
            raise FileError(f"{name} is a directory, not a file.")
        if not stat.S_ISREG(mode):  # opening a pipe could wait for ever
            raise FileError(f"{name} is not a regular file.")
        return path.open("rb")
    except FileNotFoundError:
        raise FileError(f"The file {name} does not exist.") from None
    except OSError as error:
        raise FileError(f"Cannot read {name}: {error.strerror}.") from None


@contextmanager
def reading(what: str) -> Iterator[None]:
    """Report a decoder's failure as a damaged file: they raise almost any kind of exception."""
    try:
        yield
    except (FileError, ImportError):
        raise
    except MemoryError:
        raise FileError(f"There is not enough memory to read this {what}.") from None
    except Exception as error:
        detail = quoted(str(error).strip() or type(error).__name__, 120)
        if isinstance(error, NotImplementedError) or _LACKING.search(str(error)):
            raise FileError(f"The {what} uses a feature that we cannot read: {detail}.") from error
        raise FileError(f"The {what} is truncated or damaged: {detail}.") from error
