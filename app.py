"""The dashboard. Start it with `streamlit run app.py`, `ssal` or `make run`."""

import streamlit as st
from streamlit.runtime.scriptrunner import get_script_run_ctx

from ssal.ui import server, shell

if get_script_run_ctx(suppress_warning=True):
    shell.run()  # a host that runs this file as a plain script, as AppTest does
else:
    app = st.App(
        shell.__file__, routes=server.routes(), middleware=server.middleware(), lifespan=server.lifespan
    )
