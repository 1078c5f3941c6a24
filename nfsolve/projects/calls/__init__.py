"""Holds the calls in scripts against the signatures that they call. docs/compatibility.md has the rules."""
