"""Runs the checks on a solution, and plans the writes that put it in place."""
