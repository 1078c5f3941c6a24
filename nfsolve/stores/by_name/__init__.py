"""Modules that a pipeline includes by name: they come from a registry, and are installed below `modules/`."""
