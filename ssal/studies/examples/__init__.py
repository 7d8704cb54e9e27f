"""Example problems, which the dashboard shows and its Python snippets import."""
