"""What scripts define and call, and what flows between the calls. Nothing here reads a file."""
