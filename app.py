"""The dashboard. Start it with `streamlit run app.py`, `ssal` or `make run`."""

import streamlit as st

from pages.shell import internals, main, server

if internals.in_page_run():
    main.run()  # a host that runs this file as a plain script, as AppTest does
else:
    app = st.App(main.__file__, routes=server.routes(), lifespan=server.lifespan)
