"""Small sets of modules that several tests use."""

# An aligner over two tools, one of which needs the other.
TOOLS = {
    "o/view": {"1.0.0": {}, "1.4.0": {}, "2.0.0": {}},
    "o/sort": {"1.0.0": {}, "1.1.0": {"o/view": ">=1.2"}, "2.0.0": {}},
    "o/align": {"1.0.0": {"o/view": "1.0.0"}, "2.0.0": {"o/view": "^1.0.0", "o/sort": "~1.1"}},
    "o/qc": {"1.0.0": {}},
}
ALIGN = {"o/align": "2.0.0", "o/sort": "1.1.0", "o/view": "1.4.0"}

# Two workflows that insist on different versions of one module.
RIVALS = {"o/a": {"1.0.0": {"o/m": "1.0.0"}}, "o/b": {"1.0.0": {"o/m": "2.0.0"}}, "o/m": {"1.0.0": {}, "2.0.0": {}}}
