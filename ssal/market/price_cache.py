"""Downloaded histories on disk, one JSON file per ticker, so that they can be used offline."""

import json
import os
import tempfile
from dataclasses import dataclass
from datetime import date, timedelta
from pathlib import Path
from urllib.parse import quote
from zoneinfo import ZoneInfo

import pandas as pd
from platformdirs import user_cache_dir


@dataclass(frozen=True, eq=False)
class History:
    closes: pd.Series
    currency: str
    start: date  # the range that was asked for, which a late listing does not fill
    end: date  # never a day whose trading was still going on
    zone: str = "UTC"  # the exchange's
    quote: float | None = None  # the latest price, which tells pence from pounds


def last_finished_day(zone: str) -> date:
    return pd.Timestamp.now(zone).date() - timedelta(days=1)


def cache_directory() -> Path:
    return Path(os.environ.get("SSAL_CACHE_DIR") or user_cache_dir("ssal")) / "yahoo"


def _path(ticker: str) -> Path:
    return cache_directory() / f"close-{quote(ticker, safe='')}.json"


def load(ticker: str) -> History | None:
    """None if the file is absent or damaged."""
    try:
        saved = json.loads(_path(ticker).read_text(encoding="utf-8"))
        closes = pd.Series(saved["closes"], pd.DatetimeIndex(saved["dates"]), dtype=float)
        start, end = date.fromisoformat(saved["start"]), date.fromisoformat(saved["end"])
        if "zone" not in saved:  # from a release that also saved the live price
            end = min(end, date.fromtimestamp(_path(ticker).stat().st_mtime) - timedelta(days=2))
        zone = ZoneInfo(saved.get("zone", "UTC")).key
        return History(
            closes[closes.index.date <= end], saved["currency"], start, end, zone, saved.get("quote")
        )
    except (OSError, ValueError, KeyError, TypeError):
        return None


def save(ticker: str, history: History) -> bool:
    """Whether it could be written. A reader never sees half a file."""
    saved = {
        "currency": history.currency,
        "start": history.start.isoformat(),
        "end": history.end.isoformat(),
        "zone": history.zone,
        "quote": history.quote,
        "dates": history.closes.index.strftime("%Y-%m-%d").tolist(),
        "closes": history.closes.tolist(),
    }
    try:
        cache_directory().mkdir(parents=True, exist_ok=True)
        with tempfile.NamedTemporaryFile("w", encoding="utf-8", dir=cache_directory(), delete=False) as file:
            json.dump(saved, file)
        Path(file.name).replace(_path(ticker))
    except OSError:
        return False
    return True
