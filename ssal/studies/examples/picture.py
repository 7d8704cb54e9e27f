"""A star field as a sparse signal: most of the sky is black."""

from functools import cache

import numpy as np

from ssal.inputs import Matrix
from ssal.locations import DATA_DIR

FAINTEST = 0.1  # a pixel is black or at least this bright; 1 is white


@cache
def star_field() -> Matrix:
    """48 × 48 pixels of the Hubble eXtreme Deep Field, from 0 to 1. See data/README.md."""
    return np.loadtxt(DATA_DIR / "star_field.csv", delimiter=",") / 255
