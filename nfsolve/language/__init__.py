"""The tokens and nodes of Nextflow scripts and config, and their one parser."""
