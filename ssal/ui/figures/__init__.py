"""Charts, as plain Plotly dictionaries: they build a hundred times faster than graph objects."""
