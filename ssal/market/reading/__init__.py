"""The steps from bytes to a table: grid, numbers, dates, table, layouts, compounding, quality."""
