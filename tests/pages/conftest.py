import re
from pathlib import Path
from tempfile import TemporaryDirectory

import pandas as pd
import pytest
from streamlit.testing.v1 import AppTest

from pages.shell import main, navigation
from pages.shell.messages import UNEXPECTED


def _plain(markdown):
    return markdown.replace("\\", "").replace("\u2060", "")


class Visit:
    """One visitor of the dashboard, without a browser. `app` is Streamlit's AppTest."""

    def __init__(self, name, link):
        self.app = AppTest.from_file(main.__file__, default_timeout=120)
        # Until its first run, AppTest takes a page's address from the name of the file that it is given.
        with TemporaryDirectory() as folder:
            (address := Path(folder, f"{name}.py")).touch()
            self.app.switch_page(str(address))
        self._arrive(link)

    def open(self, name, link=None):
        self.app.switch_page(str(navigation.PAGES[name].path))
        return self._arrive(link)

    def _arrive(self, link):
        self.app.query_params = {key: str(value) for key, value in (link or {}).items()}
        return self.settle()

    def settle(self):
        """Run the page until its jobs are done. Fails on a traceback or an unexpected error."""
        waiting = None
        while waiting != (jobs := self._jobs()) or not all(job.done for job in jobs):
            assert all(job.wait(120) for job in jobs), "a job hangs"
            waiting = jobs
            for box in ("market", "start", "signal", "share"):
                self.app.session_state[f"open:{box}"] = True
            self.app.run()
        assert not self.app.exception
        assert UNEXPECTED not in self.text
        return self

    def _jobs(self):
        return list(self.app.session_state["jobs"].values()) if "jobs" in self.app.session_state else []

    def control(self, name):
        """The widget of a parameter's key, or of "page:label" for presets."""
        version, _ = self.app.session_state["widgets"][name]
        return next(
            node
            for node in [*self.app.sidebar, *self.app.main]
            if getattr(node, "key", None) == f"{name}#{version}"
        )

    def table(self, column):
        """The Markdown table that has this column, as text."""
        text = next(part.value for part in self.app.markdown if f"| {column} |" in _plain(part.value))
        header, _, *rows = (_plain(line)[2:-2].split(" | ") for line in text.splitlines())
        return pd.DataFrame(rows, columns=header).set_index(header[0])

    def job(self, name):
        return self.app.session_state["jobs"][name]

    def animation(self, key):
        return self.app.session_state[f"{key}:shown"][0]

    @property
    def proof(self):
        """The words on the proof's bar, if there is one."""
        bars = (re.sub(r":green\[|[*\]]", "", bar.proto.text) for bar in self.app.get("progress"))
        return next((text for text in bars if "Prov" in text), None)

    @property
    def text(self):
        """The page's prose and messages, without Markdown's escapes."""
        app = self.app
        parts = [*app.markdown, *app.caption, *app.error, *app.warning, *app.info]
        return _plain("\n".join(part.value for part in parts))

    @property
    def link(self):
        return {
            key: value[0] if isinstance(value, list) else value
            for key, value in self.app.query_params.items()
        }


@pytest.fixture
def visit():
    """`visit("portfolio", {"portfolio.K": 4})` opens a page as a new visitor and waits for its results."""
    return lambda name, link=None: Visit(name, link)
