"""A star field as a sparse signal."""
