"""A visitor's own stocks: bringing them in, limiting them, and ordering them."""
