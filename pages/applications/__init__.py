"""The Applications page, with one folder for each application."""
