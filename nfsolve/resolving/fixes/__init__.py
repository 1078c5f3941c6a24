"""Ways out of a conflict or a cycle. Start at `search.py`."""
