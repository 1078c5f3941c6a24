"""A project on disk joined to its registries. `project.py` is the interface; `nextflow.py` and `wdl.py` implement it."""
