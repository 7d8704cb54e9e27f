from playwright.sync_api import expect
from streamlit.proto.BackMsg_pb2 import BackMsg


def test_a_clicked_point_shows_its_holdings_and_opens_on_the_portfolio_page(page, server, player):
    page.goto(f"{server}/frontier?frontier.counts=4&frontier.points=6")
    expect(page.get_by_role("heading", name="Along the frontier")).to_be_visible()
    figures = page.get_by_text("% volatility")
    before = figures.inner_text()
    # The second point of the only trace that has one for each of the six targets.
    dots = player.root.locator(".scatterlayer .points:has(> .point:nth-child(6):last-child) > .point")
    dots.nth(1).click(force=True)
    page.wait_for_url("**frontier.point=1*")
    expect(figures).not_to_have_text(before)
    volatility = figures.locator("strong").last.inner_text()

    page.get_by_role("button", name="Open this run on the Portfolio page").click()
    page.wait_for_url("**/portfolio?*portfolio.K=4*")
    answer = page.get_by_test_id("stMetric").filter(has_text="After the finishing step")
    expect(answer).to_contain_text(volatility)


def test_a_late_poll_from_the_page_that_was_left_changes_nothing(page, server):
    """A busy browser goes on asking for the frontier's progress after the server has changed page."""
    polls = []

    def relay(socket):
        upstream = socket.connect_to_server()

        def forward(message):
            if BackMsg.FromString(message).rerun_script.is_auto_rerun:
                polls.append(lambda: upstream.send(message))
            upstream.send(message)

        socket.on_message(forward)

    page.route_web_socket("**/stream", relay)
    page.goto(f"{server}/frontier?market.source=simulated&market.size=1000&frontier.points=100")
    button = page.get_by_role("button", name="Open this run on the Portfolio page")
    expect(button).to_be_visible()
    for _ in range(200):
        page.wait_for_timeout(0 if polls else 50)
    late_poll = polls[-1]
    button.dispatch_event("click")
    for _ in range(150):
        late_poll()
        page.wait_for_timeout(10)
    expect(page.get_by_role("heading", name="The answer")).to_be_visible()
    assert "/portfolio?" in page.url
