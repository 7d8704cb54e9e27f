"""Text for the screen. Whatever a user typed or uploaded goes through one of the two escapes."""

import html
import re

import pandas as pd

_WORD_JOINER = "\u2060"


def escape_markdown(text: object) -> str:
    """Text that Streamlit's Markdown shows as typed."""
    line = " ".join(str(text).split())
    # Streamlit finds icons, emoji, arrows and addresses after it has removed the backslashes.
    line = re.sub(r"(:(?=[\w/+-])|@|www(?=\.)|[-<>](?=[-=>]))", rf"\1{_WORD_JOINER}", line)
    return re.sub(r"([!-/:-@\[-`{-~])", r"\\\1", line)


def escape_html(text: object) -> str:
    """Text that Plotly's labels and the player's panel show as typed."""
    return html.escape(str(text), quote=False).replace("%{", "%&#123;")


def markdown_table(table: pd.DataFrame) -> str:
    """A small table, escaped, with floats to two places. It spares the browser Streamlit's 1 MB grid."""
    rows = [[table.index.name or "", *table.columns], *table.itertuples()]
    cells = [[escape_markdown(f"{v:.2f}" if isinstance(v, float) else v) for v in row] for row in rows]
    sides = [":--", *("--:" if pd.api.types.is_numeric_dtype(kind) else ":--" for kind in table.dtypes)]
    return "\n".join(f"| {' | '.join(row)} |" for row in [cells[0], sides, *cells[1:]])


def duration(seconds: float) -> str:
    if seconds < 0.01:
        return f"{seconds * 1000:.1f} ms"
    return f"{seconds * 1000:.0f} ms" if seconds < 1 else f"{seconds:.1f} s"


def percent(fraction: float) -> str:
    """To two digits, but never 100% for what is less than all."""
    return f"{number(100 * fraction, 2 if not 0.995 <= fraction < 1 else 6)}%"


def number(value: float, digits: int = 3) -> str:
    """A few significant digits, with a short exponent where one is needed: 0.25, 1500, 2.5e-5."""
    rounded = float(f"{value:.{digits}g}")
    if rounded == 0 or 1e-3 <= abs(rounded) < 1e6:
        return f"{rounded:.12g}"
    return re.sub(r"\.?0*e\+?(-?)0*", r"e\1", f"{rounded:.{digits - 1}e}")
