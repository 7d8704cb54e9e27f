"""What every page with a live run shares: the solve, its record, its settings and its snippet."""
