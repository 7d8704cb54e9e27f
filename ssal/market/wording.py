"""Phrases shared by the messages about market data."""

from collections.abc import Iterable


def listed(names: Iterable[object], limit: int = 6) -> str:
    """The first few names, and how many more there are."""
    words = [str(name) for name in names]
    rest = f" and {len(words) - limit} more" if len(words) > limit else ""
    return ", ".join(words[:limit]) + rest
