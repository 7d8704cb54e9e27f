"""Playback moves points without a full redraw. What is on screen must be what a full redraw would show."""

import pytest

FRAMES_THAT_DIFFER = """async () => {
  const player = [...ssalPlayers.values()][0], views = [...player.views.values()];
  const drawn = async () => {
    do await new Promise((resolve) => setTimeout(resolve, 20));
    while (views.some((view) => view.busy));
  };
  const shapes = (plot) =>
    [...plot.querySelectorAll(".cartesianlayer .trace path")]
      .map((path) => `${path.getAttribute("transform")} ${path.getAttribute("d")} ${path.style.fill}`)
      .map((text) => text.replace(/-?[\\d.]+/g, (number) => Math.round(number / 3)))
      .sort().join();
  const differing = [];
  for (const index of [1, 2, player.last, 0]) {
    player.seek(index);
    await drawn();
    for (const { plot, chart } of views) {
      const fresh = document.body.appendChild(document.createElement("div"));
      await Plotly.newPlot(fresh, structuredClone(plot.data), structuredClone(plot.layout));
      if (shapes(fresh) !== shapes(plot)) differing.push(`${chart.title}, frame ${index}`);
      Plotly.purge(fresh);
      fresh.remove();
    }
  }
  return differing;
}"""


@pytest.mark.parametrize("path", ["portfolio", "signal_recovery"])
def test_stepping_leaves_nothing_stale(server, page, player, path):
    page.goto(f"{server}/{path}")
    player.wait("complete")
    page.get_by_role("button", name="Share", exact=True).wait_for()
    assert page.evaluate(FRAMES_THAT_DIFFER) == []
