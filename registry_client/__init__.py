"""Where releases come from: HTTP, folder and git registries, the cache, and bundles. Start at `client.py`.

Only this package talks to the network.
"""
