"""A project on disk joined to its registries. `project.py` is the interface, for `nextflow.py` and `wdl.py`."""
