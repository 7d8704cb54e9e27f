"""The player, through which every chart is drawn."""

from pages.player.component import (
    Animation,
    Chart,
    Click,
    Drag,
    Frame,
    compact,
    live_chart,
    offline_html,
    played_to_end,
    player,
)

__all__ = [
    "Animation",
    "Chart",
    "Click",
    "Drag",
    "Frame",
    "compact",
    "live_chart",
    "offline_html",
    "played_to_end",
    "player",
]
