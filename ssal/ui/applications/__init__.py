"""One module for each choice on the Applications page."""
