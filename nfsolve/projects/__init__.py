"""A project on disk joined to its registries. `project.py` is the interface; `wdl.py` is WDL, and the rest Nextflow."""
