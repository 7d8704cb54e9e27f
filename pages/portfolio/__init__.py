"""The Portfolio page, and the portfolio run that other pages replay."""
