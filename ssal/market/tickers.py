"""Yahoo symbols: typed by hand, or the members of an index as pytickersymbols lists them offline."""

import re
from functools import cache

import pandas as pd

from ssal.errors import InputError
from ssal.market.estimates import UNKNOWN_SECTOR
from ssal.market.wording import listed

# Our name and the package's. Lists that lack Yahoo symbols for many members are left out.
_INDICES = {
    "Dow Jones": "DOW JONES",
    "S&P 100": "S&P 100",
    "S&P 500": "S&P 500",
    "S&P 600": "S&P 600",
    "Nasdaq 100": "NASDAQ 100",
    "DAX": "DAX",
    "MDAX": "MDAX",
    "TecDAX": "TecDAX",
    "Euro Stoxx 50": "EURO STOXX 50",
    "FTSE 100": "FTSE 100",
    "CAC 40": "CAC_40",
    "AEX": "AEX",
    "BEL 20": "BEL 20",
    "IBEX 35": "IBEX 35",
    "SMI": "Switzerland 20",
    "OMX Stockholm 30": "OMX Stockholm 30",
    "OMX Helsinki 25": "OMX Helsinki 25",
    "Nikkei 225": "NIKKEI 225",
}
INDEX_NAMES = tuple(_INDICES)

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


def index_members(index: str) -> pd.DataFrame:
    """Name and Sector by Yahoo symbol. These are today's members, so their history is that of survivors."""
    if index not in _INDICES:
        raise InputError(f"There is no list for {index!r}. Choose one of {', '.join(INDEX_NAMES)}.")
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
    for index, key in _INDICES.items():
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
