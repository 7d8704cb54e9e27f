"""A busy browser goes on asking for a job's progress after the server has moved on."""

from playwright.sync_api import expect
from streamlit.proto.BackMsg_pb2 import BackMsg


def test_polls_from_the_page_that_was_left_change_nothing(page, server):
    polls = []

    def relay(socket):
        upstream = socket.connect_to_server()

        def forward(message):
            if BackMsg.FromString(message).rerun_script.is_auto_rerun:
                polls.append((upstream, message))
            upstream.send(message)

        socket.on_message(forward)

    page.route_web_socket("**/stream", relay)
    page.goto(f"{server}/frontier?market.source=simulated&market.size=1000&frontier.points=100")
    button = page.get_by_role("button", name="Open this run on the Portfolio page")
    expect(button).to_be_visible()
    for _ in range(200):
        page.wait_for_timeout(0 if polls else 50)
    upstream, poll = polls[-1]
    button.dispatch_event("click")
    for _ in range(150):
        upstream.send(poll)
        page.wait_for_timeout(10)
    expect(page.get_by_role("heading", name="The answer")).to_be_visible()
    assert "/portfolio?" in page.url
