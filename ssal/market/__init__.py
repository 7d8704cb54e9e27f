"""Market data: price files, Yahoo, estimates of mean and risk, simulated markets."""
