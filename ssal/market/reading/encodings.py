"""From bytes to text. A legacy code page is taken only if no other gives likely names too."""

import codecs
import re
import unicodedata

from ssal.errors import InputError
from ssal.market.reading.context import AmbiguousInputError, Findings
from ssal.market.reading.fields import field_of
from ssal.market.wording import listed

_BYTE_ORDER_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_INVISIBLE = re.compile("[\u200b\u200e\u200f\u2060\ufeff]")
_SIGNS = "€£¥’‘“”–—…®©™°«»§·№\xa0"


def _latin(accented: str) -> bytes:
    """Accents are scattered: three in a row are another script. No capital or £ stands inside a word."""
    page, letters = accented.split()
    capitals = "".join(letter for letter in letters.upper() if not letter.isascii())
    upper, allowed = (
        re.escape(text.encode(page, "ignore")) for text in (capitals, letters + capitals + _SIGNS)
    )
    return rb"(?!.*[\xc0-\xff]{3})(?!.*[a-z]([\xa3\xa5\xa9\xae][a-z]|[%s]))[@-~%s]+" % (upper, allowed)


# What an ordinary word looks like in each code page: the script's common characters, in a sane mix of case.
# Statistical detectors need sentences, and take a few Chinese names for Korean.
_CODE_PAGES = {
    "cp1252": ("Western European", _latin("cp1252 áàâäãåæçéèêëíîïñóòôöõøúùûüß")),
    "cp1250": ("Central European", _latin("cp1250 áâäăąćčçďéěęíîłĺľńňóôöőŕřśšşťţúůüűýźżž")),
    "cp1254": ("Turkish", _latin("cp1254 âçğıİîöşûü")),
    "cp1251": ("Cyrillic", rb"[\xab\xb9]?[\xc0-\xdf\xa8\xb2]*[\xe0-\xff\xb8\xb3\xba\xbf]*\xbb?"),
    "cp1253": ("Greek", rb"[\xc1-\xd9\xa2\xb8-\xbf]*[\xdc-\xdf\xe1-\xf9\xfc-\xfe]*"),
    "gb18030": ("Simplified Chinese, GBK", rb"([@-~]|[\xa1\xa3\xb0-\xd7][\xa1-\xfe])+"),
    "cp950": ("Traditional Chinese, Big5", rb"([@-~]|[\xa1\xa4-\xc6].)+"),
    "cp932": ("Japanese", rb"([@-~]|[\x81-\x83\x88-\x98].)+"),
    "cp949": ("Korean", rb"([@-~]|[\xa1-\xa3\xb0-\xc8][\xa1-\xfe])+"),
    "mac_roman": ("Western European, Mac", rb"(?!)"),
}
_ORDINARY_SHARE = 0.8  # of the words; names do use rare characters


def decode(data: bytes, encoding: str | None, findings: Findings) -> str:
    encoding = _marked_encoding(data) or _unmarked_encoding(data, encoding, findings)
    try:
        text = data.decode(encoding, errors="replace")
    except (LookupError, UnicodeError):
        raise InputError(f"encoding is {encoding!r}; name a text encoding, such as cp1252.") from None
    if (position := text.find("\ufffd")) >= 0:
        line = text.count("\n", 0, position) + 1
        findings.warnings.append(
            f"Some bytes, first on line {line}, are not {encoding} text and show as \ufffd."
        )
    text = text.rstrip("\x1a\0")
    if "\0" in text or text.startswith("%PDF"):
        raise InputError("This is not a text file or a workbook. Save the table as CSV or xlsx.")
    return text


def visible(text: str) -> str:
    """Names that look the same are the same, whether or not an accent is stored apart from its letter."""
    return text if text.isascii() else unicodedata.normalize("NFC", _INVISIBLE.sub("", text))


def _marked_encoding(data: bytes) -> str | None:
    for mark, encoding in _BYTE_ORDER_MARKS:
        if data.startswith(mark):
            return encoding
    head = data[:2000]
    for offset, encoding in (1, "utf-16-le"), (0, "utf-16-be"):
        if head[offset::2].count(0) > len(head) / 3:
            return encoding
    return None


def _unmarked_encoding(data: bytes, chosen: str | None, findings: Findings) -> str:
    if data.isascii() or b"\0" in data.rstrip(b"\0") or data.startswith(b"%PDF"):
        return chosen or "utf-8"
    as_utf8 = data.decode(errors="replace")
    beyond_ascii = len(as_utf8) - len(as_utf8.encode("ascii", errors="ignore"))
    is_utf8 = as_utf8.count("\ufffd") <= beyond_ascii / 4  # a stray byte does not make it a code page
    if is_utf8 and not chosen:
        return "utf-8"
    words = [word for word in dict.fromkeys(re.findall(rb"[@-\xff]+", data)) if not word.isascii()][:500]
    likely = [
        page
        for page, (_, ordinary) in _CODE_PAGES.items()
        if sum(bool(re.fullmatch(ordinary, word)) for word in words)
        >= len(words) * (1 if page == "cp1252" and len(words) < 20 else _ORDINARY_SHARE)
    ]
    if chosen:  # an answer about one file of an upload does not garble another
        return "utf-8" if is_utf8 and chosen in _CODE_PAGES and chosen not in likely else chosen
    readings = {page: [word.decode(page, "replace") for word in words] for page in _CODE_PAGES}
    possible = [page for page, names in readings.items() if "\ufffd" not in "".join(names)]
    headed = [
        page for page in possible if any(len(n) > 1 and field_of(n) is not None for n in readings[page])
    ]
    if likely == ["cp950"] and "\ufffd" not in b" ".join(words).decode("gb2312", "replace"):
        likely.append("gb18030")  # its rarer characters are Big5's common ones
    pages = [page for page in likely if page in headed] or [page for page in likely if page in possible]
    if not pages or (pages[0] != "cp1252" and any(readings[page] != readings[pages[0]] for page in pages)):
        choices = dict.fromkeys([*pages, *possible])
        labels = {page: f"{listed(readings[page][:3])} ({_CODE_PAGES[page][0]})" for page in choices}
        ways = "; ".join(f"{page} gives {listed(readings[page][:3])}" for page in pages or possible)
        raise AmbiguousInputError(
            f"The file is not Unicode, and its code page is in doubt: {ways}.", "encoding", labels
        )
    findings.warnings.append(
        f"The file is not Unicode and was read as {pages[0]}. If names look wrong, set the encoding."
    )
    return pages[0]
