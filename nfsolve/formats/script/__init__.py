"""What a Nextflow script defines and what it calls, in old and typed syntax. Start at `scan.py`."""
