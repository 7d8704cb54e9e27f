"""The pages and their groups. A page's name is its folder and its address, which links rely on."""

from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any, NoReturn

import streamlit as st

from pages.shell import internals, state
from pages.shell.parameters import Parameter


@dataclass(frozen=True)
class Page:
    name: str
    title: str
    icon: str
    group: str
    purpose: str

    @property
    def path(self) -> Path:
        return Path(__file__).parents[1] / self.name / "page.py"

    def entry(self) -> st.Page:
        icon = f":material/{self.icon}:"
        return st.Page(
            self.path, title=self.title, icon=icon, url_path=self.name, default=self.name == "home"
        )


_PAGES = [
    Page("home", "Home", "home", "", "What this is."),
    Page("portfolio", "Portfolio", "pie_chart", "", "Choose a few stocks from real prices."),
    Page("signal_recovery", "Signal recovery", "graphic_eq", "", "Find spikes from few measurements."),
    Page("how_it_works", "How it works", "school", "Learn", "The method in two dimensions, step by step."),
    Page("lessons", "Lessons", "quiz", "Learn", "Short questions, each answered by a run."),
    Page("frontier", "Frontier", "show_chart", "Explore", "What a limit on holdings costs at every return."),
    Page("data", "Data", "table", "Explore", "Bring your own stocks, from files or from Yahoo."),
    Page("applications", "Applications", "category", "Explore", "Pictures, regression and power stations."),
    Page("tuning", "Tuning", "tune", "Study", "Find good settings by looking at a map."),
    Page("experiments", "The paper's experiments", "science", "Study", "Its tables and figures, run again."),
]
PAGES = {page.name: page for page in _PAGES}


def _ignore_late_polls() -> None:
    """The browser may still poll the last page's jobs, and serving such a poll blanks the new page."""
    internals.forget_fragments()


def choose_page() -> st.Page:
    groups: dict[str, list[st.Page]] = {}
    for page in PAGES.values():
        groups.setdefault(page.group, []).append(page.entry())
    chosen = st.navigation(groups, position="top")
    if (chosen.url_path or "home") != state.page():
        _ignore_late_polls()
    return chosen


def link(name: str, label: str | None = None) -> None:
    page = PAGES[name]
    st.page_link(page.entry(), label=label or page.title)


def open_page(name: str, values: Mapping[Parameter, Any] | None = None) -> NoReturn:
    """Change some settings and go to a page. Call it from a script, not from a callback."""
    state.update(values or {})
    _ignore_late_polls()
    st.switch_page(PAGES[name].entry())
