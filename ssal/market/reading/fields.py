"""What a column's name says about its content, in the languages of the usual download sites."""

import re
import unicodedata
from collections.abc import Sequence
from enum import IntEnum
from functools import lru_cache

import numpy as np
import pandas as pd

from ssal.market.reading.context import Column


class Field(IntEnum):
    """Those up to RETURN can be used as the asset's series, and are in order of preference."""

    ADJUSTED = 0
    TOTAL_RETURN = 1
    CLOSE = 2
    PRICE = 3
    RETURN = 4
    RANGE = 5
    VOLUME = 6
    OTHER = 7
    DATE = 8
    TICKER = 9
    NAME = 10


_WORDS = {
    Field.ADJUSTED: "adjusted totalreturnindex totreturnindexgrossdvds adjprcwd",
    Field.TOTAL_RETURN: "totalreturn totalreturns totreturn totret ret dlyret mthret trt1m dretwd mretwd",
    Field.CLOSE: "close closing clsprc closelast lastclose pxlast schluss schlusskurs cloture clot fermeture "
    "coursdecloture cierre chiusura fechamento zamkniecie slot slotkoers slutkurs "
    "settle stangningskurs sluttkurs kapanis закрытие 收盘 收盘价 收盤價 終値 종가",
    Field.PRICE: "price prices last prc nav value kurs preis zuletzt letzter dernier cours prix "
    "ultimo precio prezzo preco koers laatste cena ostatnio simdi цена senaste terakhir τελευταία "
    "navpershare netassetvalue dlyprc mthprc prccd prccm trdprc1 obsvalue",
    Field.RETURN: "return returns retx dailyreturn weeklyreturn monthlyreturn logreturn rendite",
    Field.RANGE: "open opening high low adjopen adjhigh adjlow pxopen pxhigh pxlow erster "
    "eroffnung eroffnungskurs hoch tief tageshoch tagestief ouverture ouv plushaut plusbas "
    "apertura abertura maximo minimo maxima minima massimo max min otwarcie najwyzszy "
    "najnizszy hoog laag откр макс мин 开盘 最高 最低 开盘价 最高价 最低价 "
    "opnprc hiprc loprc 始値 高値 安値 시가 고가 저가 "
    "acılıs yuksek dusuk oppen hogst lagst pembukaan tertinggi terendah άνοιγμα υψηλό χαμηλό",
    Field.VOLUME: "volume vol adjvolume pxvolume volumen wolumen volumi volym stuecke stucke stuck "
    "umsatz obrot turnover sharestraded totaltradedquantity tradingvolume hacim объем "
    "dlyvol mthvol cshtrd openint openinterest "
    "成交量 成交额 出来高 거래량",
    Field.OTHER: "change chg changepercent pctchange var dividend dividends stocksplits splits "
    "capitalgains splitcoefficient dividendamount vwap prevclose "
    "previousclose marketcap bid ask sharesoutstanding shrout netassets totalnetassets",
    Field.DATE: "date dates datetime time timestamp day week month year period tradedate tradingday "
    "datadate dlycaldt mthcaldt observationdate timeperiod datum data fecha dato tarih tag "
    "дата 日期 日付 날짜 일자",
    Field.TICKER: "ticker tickers symbol symbols tic tickersymbol code ric isin wkn permno cusip secid gvkey",
    Field.NAME: "name stock asset company security instrument fund id stockid assetid securityid",
}


def folded(text: str) -> str:
    """Lower case, without accents."""
    if text.isascii():
        return text.lower()
    return "".join(c for c in unicodedata.normalize("NFKD", text.casefold()) if not unicodedata.combining(c))


def is_price(field: Field | None) -> bool:
    return field is not None and field <= Field.RETURN


def one_spelling(names: pd.Series, counts: np.ndarray | int = 1) -> pd.Series:
    """Names that differ only in case, spaces or Unicode form take their most common spelling."""
    usual: dict[str, str] = {}
    uses = pd.Series(counts, names).groupby(level=0, sort=False).sum()
    spelling = {
        name: usual.setdefault("".join(unicodedata.normalize("NFKC", name).casefold().split()), name)
        for name in uses.sort_values(ascending=False, kind="stable").index
    }
    return names.map(spelling)


def points_at(choice: Column, headings: list[str], positions: Sequence[int]) -> list[int]:
    """Which of these columns the user means. A heading such as 7203 comes before a position."""
    text = folded(str(choice).strip())
    headed = [j for j, heading in enumerate(headings) if isinstance(choice, str) and folded(heading) == text]
    return headed or [j for j, position in enumerate(positions) if text.removeprefix("#") == str(position)]


def is_total(name: str) -> bool:
    words = r"(grand |sub|account |portfolio )?total[se]?|sum|summe|gesamt|итого|合计|合計"
    return bool(re.fullmatch(words, folded(name).strip(" :")))


_FIELDS = {folded(word): field for field, words in _WORDS.items() for word in words.split()}
_ADJUSTED = re.compile(
    r"(split|div(idend)?)?adj(usted)?|ajus(t(ad[oa]|ee?))?|(bereinigt|berichtigt)(er)?"
    r"|aggiustat[ao]|rettificat[ao]|調整後|[前后]?复权"
)
_REMARKS = re.compile(
    r"^\d+[a-z]?\. |\(.*?\)|\[.*?\]|\b(in )?(usd|eur|gbp|chf)$"
    r"|(?<=close) *(adjusted )?close price adjusted.*"  # a tooltip, copied with a web page's table
)


@lru_cache(maxsize=2**14)
def field_of(name: str) -> Field | None:
    """'Adj. Close**', '4. close', 'Close Price' and 'Close (USD)' are all recognised."""
    plain = folded(name)
    for text in plain, _REMARKS.sub("", plain):
        word = re.sub(r"[\W_]", "", text)
        if (field := _look_up(word)) is not None:
            return field
        if _look_up(_ADJUSTED.sub("", word)) in (Field.CLOSE, Field.PRICE):
            return Field.ADJUSTED
    return None


def _look_up(word: str) -> Field | None:
    forms = word, word.removesuffix("price"), word.removeprefix("price")
    return next((_FIELDS[form] for form in forms if form in _FIELDS), None)


def split_names(names: list[str]) -> list[tuple[str, str] | None]:
    """The asset and field in names like 'AAPL.Adjusted', 'Adj Close_AAPL' or "('Close', 'AAPL')".

    The field is on the same side in every name, which settles cases like 'LOW High'.
    """
    readings = [
        [None if name.isalnum() else _split_name(name, first) for name in names] for first in (False, True)
    ]
    return min(readings, key=lambda pairs: pairs.count(None))


def is_volume(name: str) -> bool:
    """VOL is a ticker, and 'Min Vol' a fund."""
    (pair,) = split_names([name])
    label = pair[1] if pair and field_of(name) is None and pair[1].lower() != "vol" else name
    return name != "VOL" and field_of(label) == Field.VOLUME


def _split_name(name: str, field_first: bool) -> tuple[str, str] | None:
    found = []
    for cut in re.finditer(r"[\s_.:,|/'()-]+", name[:200]):
        left, right = (
            part.strip("(') ") if name.startswith("('") else part
            for part in (name[: cut.start()], name[cut.end() :])
        )
        asset, label = (right, left) if field_first else (left, right)
        if asset and (field := field_of(label)) is not None and field < Field.DATE:
            found.append((asset, label))
    return max(found, key=lambda pair: len(re.sub(r"\W", "", pair[1])), default=None)
