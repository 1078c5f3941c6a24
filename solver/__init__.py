"""Chooses releases, or explains why none can be chosen. No I/O; `solve.py` is the way in.

docs/solver.md describes the method.
"""
