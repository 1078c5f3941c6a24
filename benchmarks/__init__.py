"""Measures nfsolve beside uv and plain resolvelib. docs/benchmarks.md describes the method."""
