"""The Data page: a visitor's own stocks, and their limits."""
