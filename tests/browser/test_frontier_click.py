from playwright.sync_api import expect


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
