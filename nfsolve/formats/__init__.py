"""File formats that both a pipeline and a registry hold: text, JSON, YAML, Groovy, manifests, module folders."""
