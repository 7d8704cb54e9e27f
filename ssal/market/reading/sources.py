"""From a path or an upload to bytes, unpacked and within the size limits."""

import gzip
import io
import os
import re
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import IO

from ssal.errors import InputError
from ssal.market.reading.context import AmbiguousInputError

Source = str | os.PathLike | IO

MAX_BYTES = 50 * 2**20
MAX_CELLS = 5_000_000
ZIP_MARK = b"PK\x03\x04"


def source_name(source: Source) -> str:
    name = source if isinstance(source, str | os.PathLike) else getattr(source, "name", "upload")
    return Path(str(name)).name or str(name)


@contextmanager
def blaming(source: Source) -> Iterator[None]:
    """Put the file's name in front of any input error."""
    try:
        yield
    except AmbiguousInputError as error:
        question = f"{source_name(source)}: {error.question}"
        raise AmbiguousInputError(question, error.option, error.labels) from None
    except InputError as error:
        raise InputError(f"{source_name(source)}: {error}") from None


@contextmanager
def refusing(message: str) -> Iterator[None]:
    """For a library's parser, which may raise anything at a damaged file."""
    try:
        yield
    except (InputError, KeyboardInterrupt, SystemExit):
        raise
    except BaseException as error:  # a panic in Rust is no Exception
        raise InputError(message) from error


def check_cells(count: int) -> None:
    if count > MAX_CELLS:
        raise InputError(f"There are more than {MAX_CELLS:,} cells. Keep fewer assets or dates.")


def check_unpacked(size: int, limit: int) -> None:
    if size > limit:
        raise InputError(f"The file unpacks to more than {limit // 2**20} MB. Keep fewer assets or dates.")


def read_bytes(source: Source) -> bytes:
    try:
        if isinstance(source, str | os.PathLike):
            with Path(source).expanduser().open("rb") as file:
                data = file.read(MAX_BYTES + 1)
        elif hasattr(source, "read"):
            if source.seekable():
                source.seek(0)  # an upload is read again after each answered question
            content = source.read(MAX_BYTES + 1)
            data = content.encode() if isinstance(content, str) else content
        else:
            raise InputError(f"Expected a path or an open file, not {type(source).__name__}.")
    except OSError as error:
        raise InputError(f"The file cannot be opened ({error.strerror or error}). Check its path.") from None
    except UnicodeError:
        raise InputError(
            "The open file cannot be decoded. Pass its path, or open it in binary mode."
        ) from None
    if len(data) > MAX_BYTES:
        raise InputError(f"The file is larger than {MAX_BYTES // 2**20} MB. Keep fewer assets or dates.")
    if not data or data.isspace():
        raise InputError("The file is empty. Export it again.")
    return data


def unpacked(name: str, data: bytes, depth: int = 2) -> list[tuple[str, bytes]]:
    """The files in a zip or gzip, which together may be as large as one file; or else the file itself."""
    files = []
    with refusing("This is not a readable xlsx workbook or archive. It may be damaged, or have a password."):
        if depth and data.startswith(b"\x1f\x8b"):
            files = [
                (re.sub(r"(?i)\.gz$", "", name), gzip.GzipFile(fileobj=io.BytesIO(data)).read(MAX_BYTES + 1))
            ]
        elif depth and data.startswith(ZIP_MARK):
            with zipfile.ZipFile(io.BytesIO(data)) as archive:
                members = [
                    m for m in archive.infolist() if not re.search(r"(^|/)(\.\w|__MACOSX)|/$", m.filename)
                ]
                if not any(re.fullmatch(r"xl/[^/]*\.xml|content\.xml", m.filename) for m in members):
                    check_unpacked(sum(member.file_size for member in members), MAX_BYTES)
                    files = [(Path(member.filename).name, archive.read(member)) for member in members]
    found, size = [], 0
    for file in files:
        found += (inner := unpacked(*file, depth - 1))
        check_unpacked(size := size + sum(len(content) for _, content in inner), MAX_BYTES)
    return found or [(name, data)]
