"""`nfsolve serve`: the solver and a registry over HTTP. docs/service.md describes both."""
