"""What a chart says about a curve's portfolios when the pointer is over them."""

from collections.abc import Iterable

import numpy as np

from pages.frontier.frontier_set import Curve
from pages.portfolio.figures import Annual
from pages.shell.text import escape_html

MOST_NAMED, ON_A_LINE, LONGEST_NAME = 12, 3, 20


def short_name(name: object, longest: int = LONGEST_NAME) -> str:
    text = str(name)
    return escape_html(text if len(text) <= longest else f"{text[: longest - 1]}…")


def _lines(entries: list[str], count: int) -> str:
    entries = entries + [f"{count - len(entries)} more"] * (count > len(entries))
    return "<br>".join(", ".join(entries[i : i + ON_A_LINE]) for i in range(0, len(entries), ON_A_LINE))


def holdings_texts(curve: Curve, annual: Annual) -> list[str]:
    """For each row of its table: the largest weights, and the returns over which those assets are held."""
    names, weights = [short_name(name) for name in curve.weights], 100 * curve.weights.to_numpy()
    returns = curve.table["return"]
    turns = np.searchsorted(curve.frontier.changes()["return"], returns)
    stretch = annual.growth(returns).groupby(turns)
    texts = []
    for row, low, high in zip(weights, stretch.transform("min"), stretch.transform("max"), strict=True):
        count = int(np.count_nonzero(row))
        largest = np.argsort(-np.abs(row), kind="stable")[: min(count, MOST_NAMED)]
        text = _lines([f"{names[i]} {row[i]:.1f}%" for i in largest], count) or "Nothing is held"
        texts.append(
            text + f"<br><i>Held for returns of {low:.2f}% to {high:.2f}%</i>" * (high - low >= 0.01)
        )
    return texts


def change_text(entering: Iterable[object], leaving: Iterable[object]) -> str:
    traded = [
        *(f"{short_name(name)} enters" for name in entering),
        *(f"{short_name(name)} leaves" for name in leaving),
    ]
    return _lines(traded[:MOST_NAMED], len(traded))


def click_data(K: int, curve: Curve, targets: Iterable[float]) -> list[list[float]]:
    """[K, how far up the curve], rounded down as in `explorer.choose`."""
    return [[K, max(np.floor(1e8 * curve.share(target)) / 1e8, 0.0)] for target in targets]
