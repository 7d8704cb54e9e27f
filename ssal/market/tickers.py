"""Yahoo symbols: typed by hand, or the members of an index as pytickersymbols lists them offline."""

import re
from functools import cache

import pandas as pd

from ssal.errors import InputError
from ssal.market.estimates import UNKNOWN_SECTOR
from ssal.market.wording import listed

# Our name, the package's, and the number of members. Lists that lack many Yahoo symbols are left out.
_INDICES = {
    "Dow Jones": ("DOW JONES", 30),
    "S&P 100": ("S&P 100", 100),
    "S&P 500": ("S&P 500", 500),
    "S&P 600": ("S&P 600", 600),
    "Nasdaq 100": ("NASDAQ 100", 100),
    "DAX": ("DAX", 40),
    "MDAX": ("MDAX", 50),
    "TecDAX": ("TecDAX", 30),
    "Euro Stoxx 50": ("EURO STOXX 50", 50),
    "FTSE 100": ("FTSE 100", 100),
    "CAC 40": ("CAC_40", 40),
    "AEX": ("AEX", 25),
    "BEL 20": ("BEL 20", 20),
    "IBEX 35": ("IBEX 35", 35),
    "SMI": ("Switzerland 20", 20),
    "OMX Stockholm 30": ("OMX Stockholm 30", 30),
    "OMX Helsinki 25": ("OMX Helsinki 25", 25),
    "Nikkei 225": ("NIKKEI 225", 225),
}
_OUT_OF_DATE = ("MDAX",)  # it shares members with the DAX, which the rules of both forbid
INDEX_NAMES = tuple(name for name in _INDICES if name not in _OUT_OF_DATE)

# The package tags each company with several industries, from several schemes. A tag that is a sector's own
# name decides; otherwise the sector with the most matching tags does.
_SECTOR_WORDS = {
    "Health Care": r"health|pharma|biotech|medical|medizin",
    "Real Estate": r"real estate|reits?\b",
    "Utilities": r"utilit|electric power|^gas$",
    "Communication Services": r"tele[ck]om|entertainment|communication|media"
    r"|broadcast|publishing|advertis|video game",
    "Financials": r"financ|bank|insurance|investment|securities|private equity|asset management",
    "Energy": r"energ[yi]|oil|petroleum|fossil",
    "Consumer Staples": r"staples|non-cyclical|food|beverage|drink|tobacco|personal|brew|fishery|cosmetic",
    "Consumer Discretionary": r"discretionary|cyclical|retail|auto|apparel|luxury|hotel"
    r"|restaurant|leisure|travel|tourism|hospitality|lodging|e-commerce",
    "Information Technology": r"technolog|software|semiconductor|halbleiter|electronic|computer|internet"
    r"|\bit[ -](services|dienst|consult)",
    "Materials": r"materials|chemic|steel|mining|metal|mineral|paper|packaging|glass|rubber",
    "Industrials": r"industrial|machinery|aerospace|construction|transport|engineering|rail|logistic|airline"
    r"|shipping|defen[cs]e|trading compan|electrical|conglomerate",
}


def parse_tickers(text: str) -> list[str]:
    """Symbols separated by commas, semicolons, spaces or lines, in any case, without repeats."""
    words = [word.strip("\"'[]()").lstrip("$") for word in re.split(r"[\s,;，、]+", text.upper())]
    if invalid := [
        word for word in words if word and not re.fullmatch(r"\^?[A-Z0-9][A-Z0-9.=&-]{0,19}", word)
    ]:
        raise InputError(
            f"Not a ticker: {listed(invalid)}. Write Yahoo symbols, such as AAPL, BRK-B or SAP.DE."
        )
    # Yahoo writes a share class with a hyphen, and keeps the dot for the exchange.
    return list(dict.fromkeys(re.sub(r"\.([AB])$", r"-\1", word) for word in words if word))


def offered_indices() -> list[str]:
    """Those whose installed list has about the right length. Share classes add a few members."""
    return [name for name in INDEX_NAMES if abs(len(_all_members()[name]) / _INDICES[name][1] - 1) <= 0.05]


def index_members(index: str) -> pd.DataFrame:
    """Name and Sector by Yahoo symbol. The list may be out of date, and its past is that of survivors."""
    if index not in (offered := offered_indices()):
        raise InputError(f"There is no reliable list for {index!r}. Choose one of {', '.join(offered)}.")
    return _all_members()[index].copy()


def known_sectors(tickers: list[str]) -> pd.Series:
    """The sector of each ticker that belongs to a listed index."""
    sectors = pd.concat(_all_members().values())["Sector"]
    return sectors[~sectors.index.duplicated()].reindex(tickers).dropna()


@cache
def _all_members() -> dict[str, pd.DataFrame]:
    from pytickersymbols import PyTickerSymbols

    lists = PyTickerSymbols()
    members = {}
    for index, (key, _) in _INDICES.items():
        rows = {
            _yahoo_symbol(stock["symbol"]): (stock["name"], _sector(stock.get("industries", [])))
            for stock in lists.get_stocks_by_index(key)
            if stock.get("symbol")
        }
        members[index] = pd.DataFrame.from_dict(rows, orient="index", columns=["Name", "Sector"]).rename_axis(
            "Ticker"
        )
    return members


def _yahoo_symbol(symbol: str) -> str:
    symbol = re.sub(r"\.([AB])(?=\.|$)", r"-\1", symbol)
    return ".".join(symbol.split(".")[:2])  # some entries carry two exchanges, as in AIR.PA.DE


def _sector(industries: list[str]) -> str:
    def evidence(sector: str) -> tuple[bool, int]:
        return sector in industries, sum(
            bool(re.search(_SECTOR_WORDS[sector], tag.lower())) for tag in industries
        )

    best = max(_SECTOR_WORDS, key=evidence)
    return best if any(evidence(best)) else UNKNOWN_SECTOR
