"""The software inside the modules of a project, and how it changes."""
