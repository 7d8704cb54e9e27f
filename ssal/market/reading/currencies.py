"""The currencies that a table's cells name. Files are never converted, but a mixture is flagged."""

import re

import numpy as np

from ssal.market.reading.numbers import CURRENCY

_SAMPLE = 300  # cells of a column
_CODES = {
    "USD": ("$", "US$"),
    "EUR": ("€",),
    "GBP": ("£",),
    "GBX": ("p", "GBp"),
    "JPY": ("¥", "円"),
    "INR": ("₹", "Rs", "Rs."),
    "KRW": ("₩", "원"),
    "CHF": ("Fr.",),
    "PLN": ("zł",),
}
_CODE_OF = {sign: code for code, signs in _CODES.items() for sign in signs}
HEADINGS = ("currency", "ccy", "curr", "wahrung", "devise", "moneda", "valuta")


def currencies_in(cells: np.ndarray) -> set[str]:
    sample = cells[:: max(len(cells) // _SAMPLE, 1)]
    text = " ".join(cell for cell in sample if isinstance(cell, str))
    if not re.search(r"[^\d\s.,+-]", text):
        return set()
    return {_CODE_OF.get(sign, sign) for sign in re.findall(CURRENCY, text)}
