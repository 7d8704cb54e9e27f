"""The Signal recovery page, and the signal run that other pages replay."""
