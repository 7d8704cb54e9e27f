"""From a path or an upload to bytes and text, within the size limits."""

import codecs
import os
import re
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import IO

from ssal.errors import InputError
from ssal.market.reading.context import AmbiguousInputError, Findings

Source = str | os.PathLike | IO

MAX_BYTES = 50 * 2**20
MAX_CELLS = 5_000_000

_BYTE_ORDER_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_CODE_PAGES = ["cp1252", "cp1250", "cp1251", "cp1253", "cp1254", "cp932", "gb18030", "big5", "cp949"]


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


def check_cells(count: int) -> None:
    if count > MAX_CELLS:
        raise InputError(f"There are more than {MAX_CELLS:,} cells. Keep fewer assets or dates.")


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
    if not data.strip():
        raise InputError("The file is empty. Export it again.")
    return data


def decode(data: bytes, encoding: str | None, findings: Findings) -> str:
    encoding = _marked_encoding(data) or encoding or _guess_encoding(data, findings)
    try:
        text = data.decode(encoding, errors="replace")
    except (LookupError, UnicodeError):
        raise InputError(f"encoding is {encoding!r}; name a text encoding, such as cp1252.") from None
    if (position := text.find("\ufffd")) >= 0:
        line = text.count("\n", 0, position) + 1
        findings.warnings.append(
            f"Some bytes, first on line {line}, are not {encoding} text and show as \ufffd."
        )
    text = text.replace("\ufeff", "").rstrip("\x1a\0")
    if "\0" in text or text.startswith("%PDF"):
        raise InputError("This is not a text file or a workbook. Save the table as CSV or xlsx.")
    return text


def _marked_encoding(data: bytes) -> str | None:
    for mark, encoding in _BYTE_ORDER_MARKS:
        if data.startswith(mark):
            return encoding
    head = data[:2000]
    for offset, encoding in (1, "utf-16-le"), (0, "utf-16-be"):
        if head[offset::2].count(0) > len(head) / 3:
            return encoding
    return None


def _guess_encoding(data: bytes, findings: Findings) -> str:
    as_utf8 = data.decode(errors="replace")
    beyond_ascii = len(as_utf8) - len(as_utf8.encode("ascii", errors="ignore"))
    if as_utf8.count("\ufffd") <= beyond_ascii / 4:  # a stray byte does not make it a code page
        return "utf-8"
    from charset_normalizer import from_bytes

    # Digits say nothing about a code page, so only the words with other bytes are shown to the detector.
    words = b" ".join(dict.fromkeys(w for w in re.split(rb"[\s,;]+", data[:1_000_000]) if not w.isascii()))
    western = data.decode("cp1252", errors="replace")
    if "\ufffd" not in western and not re.search(rb"[\x80-\xff]{3}", words):
        encoding = "cp1252"  # scattered accents and currency signs: too little for statistics
    else:
        match = from_bytes(words, cp_isolation=_CODE_PAGES).best()
        encoding = match.encoding if match else "latin-1"
    findings.warnings.append(
        f"The file is not Unicode and was read as {encoding}. If names look wrong, set the encoding."
    )
    return encoding
