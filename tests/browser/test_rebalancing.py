from playwright.sync_api import expect


def test_holdings_are_uploaded_capped_mended_and_freed_again(server, page):
    page.goto(f"{server}/portfolio?portfolio.goal=least-risk&portfolio.K=3")
    page.get_by_text("Today's holdings and costs").click()
    held = b"Symbol,Quantity\nKO,100\nAMD,50\nGE,40\nXOM,30\nPG,20\n"
    page.locator("input[type=file]").set_input_files(
        {"name": "h.csv", "mimeType": "text/csv", "buffer": held}
    )
    expect(page.get_by_role("cell", name="Sell", exact=True).first).to_be_visible()

    cap = page.get_by_role("spinbutton", name="Most turnover")
    cap.fill("10")
    cap.press("Enter")
    page.get_by_role("button", name="Raise the cap on turnover").click()
    expect(cap).not_to_have_value("10")
    in_force = page.get_by_text("when rebalancing")
    expect(page.get_by_text("Turnover from today's holdings")).to_be_visible()
    expect(in_force).to_be_visible()

    cap.fill("")
    cap.press("Enter")
    expect(in_force).to_be_hidden()
