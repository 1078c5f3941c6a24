"""What operations return. `--json` prints these, and `cli/` renders them as text."""
