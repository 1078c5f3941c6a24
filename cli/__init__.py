"""The command line: it parses arguments, calls one operation, and renders the result."""
