"""The installed dashboard from start to Ctrl-C, in a folder that is not the checkout."""

import os
import signal
import site
import socket
import subprocess
import sys

import pytest
from playwright.sync_api import expect

LAUNCHERS = {
    "ssal": ["ssal", "--no-browser", "--port={port}"],
    "streamlit": ["streamlit", "run", "{app}", "--server.headless=true", "--server.port={port}"],
}


@pytest.mark.skipif(os.name != "posix", reason="Ctrl-C is sent to a process group")
@pytest.mark.parametrize("launcher", LAUNCHERS)
def test_a_deep_link_fills_a_map_and_ctrl_c_ends_it_quietly(page, installed, elsewhere, launcher):
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        port = probe.getsockname()[1]
    # With -S an editable install of the checkout cannot stand in for what the wheel lacks.
    elsewhere["env"]["PYTHONPATH"] = os.pathsep.join([str(installed), *site.getsitepackages()])
    (elsewhere["cwd"] / "pages.py").write_text("raise ImportError('a file of the user')")
    words = [word.format(port=port, app=installed / "ssal/_app/app.py") for word in LAUNCHERS[launcher]]
    output = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
    server = subprocess.Popen(
        [sys.executable, "-S", "-m", *words], start_new_session=True, **output, **elsewhere
    )
    try:
        assert any(f":{port}" in line for line in server.stdout), server.stderr.read()
        page.goto(f"http://127.0.0.1:{port}/tuning?tuning.detail=coarse&tuning.max_iter=200")
        if launcher == "ssal":
            expect(page.locator(".st-key-use-best")).to_be_attached(timeout=120_000)
        else:  # Ctrl-C comes in the middle of the sweep
            expect(page.locator(".ssal-plot .main-svg").first).to_be_attached()
        os.killpg(server.pid, signal.SIGINT)  # as a terminal does: the workers get it too
        _, complaints = server.communicate(timeout=60)
    finally:
        server.kill()
    assert complaints == ""
    assert server.returncode == 0
