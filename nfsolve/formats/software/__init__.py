"""Readers of what a module says about its software: conda and pip packages, and container images."""
