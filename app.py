"""The dashboard. Start it with `streamlit run app.py`, `ssal` or `make run`."""

import streamlit as st

from pages.shell import internals, main, server

if internals.in_page_run():  # a host runs this file as a plain script, as AppTest does
    server.prepare_plain_run()
    main.run()
else:
    app = st.App(
        main.__file__, routes=server.routes(), middleware=server.middleware(), lifespan=server.lifespan
    )
