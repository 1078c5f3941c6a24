"""WDL packages: their manifests, locks and imports, and their releases in git. docs/wdl.md has the formats."""
