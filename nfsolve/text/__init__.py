"""Text files as people save them, and edits to spans of them."""
