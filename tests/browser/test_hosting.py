"""The dashboard where classes run it: behind a proxy, under a base path, and as a plain script."""

import re

import pytest
from playwright.sync_api import expect
from prefix_proxy import PREFIX, behind_prefix

PLOTLY = re.compile(r"/plotly[^/]*\.js$")


def arrive_and_move_on(page, url):
    page.goto(f"{url}/portfolio?portfolio.K=4")
    expect(page.locator(".ssal-plot .trace").first).to_be_attached()
    expect(page.get_by_text("4 nonzero, at most 4").first).to_be_attached()
    expect(page.get_by_role("dialog")).to_have_count(0)  # such as "Page not found"
    expect(page).to_have_url(re.compile(re.escape(f"{url}/portfolio?")))
    page.get_by_role("link", name="Home").click()
    expect(page.get_by_role("heading", name="Choose a few")).to_be_visible()
    expect(page.locator(".ssal-plot .trace").first).to_be_attached()


def test_charts_appear_behind_a_proxy_that_strips_a_prefix(page, server):
    fetched = []
    page.on("request", lambda request: PLOTLY.search(request.url) and fetched.append(request.url))
    with behind_prefix(server) as (url, refused):
        arrive_and_move_on(page, url)
    assert refused == []
    assert len(fetched) == 1  # the page's own early request serves the player too
    assert PREFIX in fetched[0]


def test_a_deep_link_works_on_a_cold_plain_script_behind_a_proxy(page, serve):
    with serve(plain=True) as server, behind_prefix(server) as (url, refused):
        arrive_and_move_on(page, url)
    assert refused == []


def test_charts_appear_under_a_base_path(page, serve):
    with serve(flags=["--server.baseUrlPath=course/ssal"]) as server:
        arrive_and_move_on(page, f"{server}/course/ssal")


def test_plotly_starts_without_waiting_for_a_chart(page, server):
    page.goto(f"{server}/data?market.source=upload")
    page.wait_for_function("Boolean(window.Plotly)")
    expect(page.locator(".ssal-plot")).to_have_count(0)


@pytest.mark.parametrize("answer", [{"status": 404}, {"body": "", "content_type": "text/javascript"}])
def test_a_chart_that_cannot_load_says_so_and_recovers(page, server, answer):
    page.route(PLOTLY, lambda route: route.fulfill(**answer))
    page.goto(f"{server}/portfolio")
    message = page.get_by_text("This chart could not load")
    expect(page.get_by_text("5 nonzero, at most 5").first).to_be_attached()
    expect(message.first).to_be_visible()
    page.unroute(PLOTLY)
    page.get_by_role("slider", name="Most holdings K").press("ArrowLeft")
    expect(page.locator(".ssal-plot .trace").first).to_be_attached()
    expect(message).to_have_count(0)
