"""The parts of the player that no run of the solver exercises: panels, clicks and awkward names."""

import streamlit as st

from pages.player import Animation, Chart, Frame, live_chart, played_to_end, player
from pages.shell import internals, server
from pages.shell.text import escape_html, escape_markdown

TYPED = "<b>x</b> **y** $z$ :red[r] :smile: :material/home: [l](m) www.example.test a -> b &amp; =1+1"


def specimen():
    if click := st.session_state.get("halves", {}).get("click"):
        st.text(f"plane click {click['x']} {click['y']}")
    axes = {"xaxis": {"range": [0, 4]}, "yaxis": {"range": [0, 4]}}
    plane = Chart({"data": [{"x": [3], "y": [3]}], "layout": axes}, "Plane", 8, 200, clicks="anywhere")
    frames = [
        Frame(i, half, panel=f'<p class="lit">{half} half</p>', stage=stage)
        for i, (half, stage) in enumerate([("first", "Opening"), ("second", "Ending")])
    ]
    animation = Animation("fixed", {"plane": plane}, frames, panel_columns=4, hide_future=True)
    player(animation, "halves")
    if played_to_end(animation, "halves"):
        st.text("played to the end")

    trace = {"x": [1, 2], "y": [1, 2], "customdata": ["first", "second"], "name": escape_html(TYPED)}
    layout = {"xaxis": {"title": {"text": escape_html(TYPED)}}}
    if point := live_chart(
        Chart({"data": [trace], "layout": layout}, "Points", height=150, clicks="point"), "dots"
    ):
        st.text(f"point click {point.point} {point.customdata}")
    st.container(key="markdown").markdown(escape_markdown(TYPED))
    st.text(TYPED)


if internals.in_page_run():
    specimen()
else:
    app = st.App(__file__, routes=server.routes())
