"""The page of the paper's experiments: running them, and their charts."""
