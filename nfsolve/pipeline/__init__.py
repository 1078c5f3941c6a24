"""A Nextflow pipeline on disk: its includes, config, frozen block and installed modules. Start at `pipeline.py`."""
