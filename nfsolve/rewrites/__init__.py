"""What `update --fix` edits: one file for each rule. `mending.py` applies them to diagnostics."""
