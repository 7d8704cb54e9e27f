"""What SSAL is compared with: exact mixed-integer solves, penalty decomposition, OMP and the lasso."""
