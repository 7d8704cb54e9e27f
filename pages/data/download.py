"""The Yahoo form. Nothing is fetched until Download is pressed."""

from dataclasses import dataclass
from datetime import date, timedelta

import streamlit as st

from pages.market import settings as market
from pages.market import store
from pages.market.dataset import Dataset, from_download
from pages.market.selection import bundled_button
from pages.shell import jobs, state
from pages.shell.messages import friendly_errors, show_error
from pages.shell.text import escape_markdown
from ssal.errors import InputError
from ssal.market.tickers import index_members, offered_indices, parse_tickers
from ssal.market.yahoo import download_prices

NAME = "yahoo"
_DEFAULT_HISTORY = timedelta(days=5 * 365)


@dataclass(frozen=True)
class _Request:
    tickers: tuple[str, ...]
    first: date
    last: date


def _fetch(job: jobs.Job, request: _Request) -> Dataset | list[str]:
    """The data, or the reasons why there are none."""

    def on_progress(done: int, total: int, ticker: str) -> None:
        job.report(done / total, f"{done} of {total}: {escape_markdown(ticker)}")

    job.report(message="Asking Yahoo…")
    download = download_prices(request.tickers, request.first, request.last, on_progress=on_progress)
    return download.errors if download.prices.empty else from_download(download)


def _fill_from_index(tickers_key: str) -> None:
    if index := st.session_state["yahoo-index"]:
        st.session_state[tickers_key] = " ".join(index_members(index).index)


def _form() -> None:
    """It starts from the last download, or from the one that a link or an experiment names."""
    tickers, first, last = map(state.get, (market.TICKERS, market.FIRST_DAY, market.LAST_DAY))
    suffix, today = hash((tickers, first, last)), date.today()
    key = f"yahoo-tickers#{suffix}"
    st.selectbox(
        "Fill in an index",
        offered_indices(),
        index=None,
        placeholder="Dow Jones, DAX, S&P 500…",
        help="Its members and their sectors. The list may be out of date, and holds only survivors.",
        key="yahoo-index",
        on_change=_fill_from_index,
        args=[key],
    )
    if st.session_state["yahoo-index"]:
        st.caption("The list was installed with SSAL and may be out of date.")
    st.session_state.setdefault(key, " ".join(tickers))
    text = st.text_area("Tickers", placeholder="aapl, msft ko SAP.DE", key=key, persist_state="session")
    with st.container(horizontal=True, vertical_alignment="bottom"):
        start, end = (
            st.date_input(
                parameter.label,
                value,
                parameter.low,
                parameter.high,
                format="YYYY-MM-DD",
                key=f"{parameter.key}#{suffix}",
                persist_state="session",
            )
            for parameter, value in [
                (market.FIRST_DAY, first or today - _DEFAULT_HISTORY),
                (market.LAST_DAY, last or today),
            ]
        )
        pressed = st.button("Download", type="primary", icon=":material/cloud_download:")
    if pressed:
        jobs.discard(NAME)
        st.session_state.pop("yahoo-request", None)
        if not (start and end):
            raise InputError("Choose both dates.")
        _start(_Request(tuple(parse_tickers(text)), start, min(end, today)))


def _start(request: _Request) -> None:
    jobs.discard(NAME)
    st.session_state["yahoo-request"] = request
    jobs.start(NAME, request, lambda job: _fetch(job, request))


def _offer_missing() -> None:
    """The same request again: what has loaded is on disk, so Yahoo is asked only for the rest."""
    data = store.dataset("yahoo")
    tickers, first, last = map(state.get, (market.TICKERS, market.FIRST_DAY, market.LAST_DAY))
    if data and (missing := data.said("missing")) and first and last:
        wanted = _Request(tuple(tickers), first, last)
        label = f"Fetch only the {len(missing)} missing"
        st.button(label, icon=":material/refresh:", on_click=_start, args=[wanted])


def _adopt(data: Dataset, request: _Request) -> None:
    store.keep(data)
    jobs.discard(NAME)
    state.update(
        {market.TICKERS: request.tickers, market.FIRST_DAY: request.first, market.LAST_DAY: request.last}
    )
    st.rerun()


def download_panel() -> None:
    with friendly_errors():
        _form()
    request = st.session_state.get("yahoo-request")
    job = jobs.find(NAME, request)
    if not job or job.done:
        with friendly_errors():
            _offer_missing()
    if job and jobs.watch(job, lambda: jobs.progress(job, NAME)):
        if isinstance(job.result, Dataset):
            _adopt(job.result, st.session_state["yahoo-request"])
        for message in [job.error] if job.error else job.result or []:
            show_error(message)
        if job.stopped_by_user:
            st.info("Stopped. What had arrived is saved, and Download goes on from there.")
        if store.holds("yahoo"):
            st.caption("The prices that you downloaded before stay in use.")
            bundled_button("download")
    st.caption("Prices are saved on this computer, so the same download works later without a network.")
