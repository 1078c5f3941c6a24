"""Where a pipeline's modules live: installed by name, or vendored."""
