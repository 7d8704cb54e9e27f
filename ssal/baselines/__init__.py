"""What SSAL is compared with: penalty decomposition, OMP, the lasso and basis pursuit."""
