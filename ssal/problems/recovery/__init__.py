"""Sparse least squares: the paper's (NCS) and (NCSB), and subset selection."""
