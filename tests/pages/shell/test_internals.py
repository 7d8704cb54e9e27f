"""Each use of Streamlit's internals, against the installed Streamlit.

Two need a real server: `refused_a_deep_link` in tests/browser/test_hosting.py, and `stop_quietly` in
tests/browser/test_installed.py.
"""

import re
from pathlib import Path

import pytest
from streamlit import net_util
from streamlit.testing.v1 import AppTest
from streamlit.web.server import server_util

from pages.shell import internals

ROOT = Path(__file__).resolve().parents[3]
PUBLIC = re.compile(
    r"import streamlit( as st|\.components\.v1 as \w+)|from streamlit\.(typing|errors) import .*"
    r"|from streamlit\.delta_generator import DeltaGenerator"  # the documented type of every container
)


def test_no_other_module_imports_from_inside_streamlit():
    found = {
        path.relative_to(ROOT).as_posix()
        for path in [ROOT / "app.py", *ROOT.glob("pages/**/*.py"), *ROOT.glob("ssal/**/*.py")]
        for line in re.findall(r"(?m)^ *((?:from|import) (?:streamlit|uvicorn).*)", path.read_text("utf-8"))
        if not PUBLIC.fullmatch(line)
    }
    assert found == {"pages/shell/internals.py"}


def test_a_page_run_is_told_from_an_import():
    def script():
        import streamlit as st

        from pages.shell import internals

        st.session_state.seen = internals.in_page_run(), internals.refused_a_deep_link()

    assert AppTest.from_function(script, default_timeout=60).run().session_state.seen == (True, False)
    assert not internals.in_page_run()


def fragments_script():
    import streamlit as st
    from streamlit.runtime.scriptrunner import get_script_run_ctx

    from pages.shell import internals

    def poll():
        st.session_state.setdefault("names", []).append(
            *get_script_run_ctx().shared.new_fragment_ids.snapshot()
        )

    internals.run_as_new_fragment(poll, 1)
    storage, name = get_script_run_ctx().fragment_storage, st.session_state.names[-1]
    before = storage.contains(name)
    internals.forget_fragments()
    st.session_state.kept = before, storage.contains(name)


def test_each_run_polls_under_a_new_name_which_can_be_forgotten():
    app = AppTest.from_function(fragments_script, default_timeout=60).run().run()
    assert not app.exception
    assert len(set(app.session_state.names)) == 2
    assert app.session_state.kept == (True, False)


@pytest.mark.parametrize("guarded", [False, True])
def test_a_foreign_origin_makes_no_request_for_the_public_address(monkeypatch, guarded):
    asked = []
    monkeypatch.setattr(net_util, "get_internal_ip", lambda: "127.0.0.1")
    monkeypatch.setattr(net_util, "get_external_ip", lambda: asked.append(True))
    if guarded:
        internals.never_look_up_public_address()
    assert not server_util.is_url_from_allowed_origins("http://127.0.0.2")
    assert bool(asked) is not guarded
