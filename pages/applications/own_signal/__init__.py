"""A visitor's own signal."""
