"""The result of `check` as a web page."""
