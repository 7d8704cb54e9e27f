from urllib.parse import parse_qs, urlsplit

from playwright.sync_api import expect

from pages.how_it_works.settings import PLANE_HEIGHT, PLANE_WIDTH

PATH_END = "plot => [plot.data.at(-1).x.at(-1), plot.data.at(-1).y.at(-1)]"


def test_the_path_follows_a_dragged_start_and_stays_after_the_drop(page, server, player):
    page.goto(f"{server}/how_it_works?plane.rho=3")
    expect(page.get_by_text("the wrong piece of Y")).to_be_visible()
    before, plot = player.wait().run, player.plot("Drag the start")
    area = plot.locator(".nsewdrag").bounding_box()

    def point_at(x, y):
        (left, right), (bottom, top) = PLANE_WIDTH, PLANE_HEIGHT
        across, down = (x - left) / (right - left), (top - y) / (top - bottom)
        page.mouse.move(area["x"] + across * area["width"], area["y"] + down * area["height"])

    point_at(3.8, -0.9)
    page.mouse.down()
    for start, valley in [((3, 1), (2.11, 0)), ((-1, 2), (0, 2.65))]:
        point_at(*start)
        near = f"plot => Math.hypot(...({PATH_END})(plot).map((v, i) => v - {list(valley)}[i])) < 0.05"
        page.wait_for_function(near, arg=plot.element_handle())
    assert player.run == before  # all without the server
    page.mouse.up()
    expect(page.get_by_text("on the optimum's piece of Y")).to_be_visible()
    page.wait_for_url(lambda url: "plane.start1=-" in url)
    link = parse_qs(urlsplit(page.url).query)
    assert [float(link[f"plane.start{i}"][0]) for i in (1, 2)] == [-1, 2]

    player.wait(f"run !== {before!r} && frame === frames - 1").press("Reset")
    for button, line in [("Step", "y-step"), ("Step", "x-step"), ("Step", "λ update"), ("Back", "x-step")]:
        player.press(button)
        expect(player.root.locator(".lit > b").first).to_have_text(line)
