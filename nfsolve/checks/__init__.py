"""One file for each check of a solution. `table.py` lists them."""
