"""The dashboard: one folder for each page, whose script is `page.py` and whose controls are `settings.py`."""
