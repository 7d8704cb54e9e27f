"""Colours with one meaning on every page: Okabe and Ito's colour-blind-safe hues, legible on both themes."""

X = "#2f8fd6"  # the iterate x, which meets the convex constraints
Y = "#e69500"  # the iterate y, which is sparse; what SSAL holds
MULTIPLIER = "#cc79a7"  # λ, and the point w that it shifts
ANSWER = "#009e73"  # the finished answer; success
WRONG = "#d55e00"  # a miss or a failure; always with a marker shape or a word too
REFERENCE = "#8793a1"  # the truth, limits and other context
BAND = "rgba(135, 147, 161, 0.14)"
SERIES = ("#cc79a7", "#56b4e9", "#b5a400", "#8b6fd6", "#a9745b", "#5f9ea0")  # other methods; several runs

# The player replaces these two with the theme's text and background colours.
INK = "$ink"
PAPER = "$paper"
