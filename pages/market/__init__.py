"""The market that the portfolio pages share: where it comes from, and how it is chosen."""
