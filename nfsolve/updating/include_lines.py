"""The line with which a script would use a module."""

from nfsolve.formats.folders import Files
from nfsolve.formats.interface import component_name


def include_line(name: str, files: Files, source: str) -> str:
    symbol = component_name(files) or "".join(c if c.isalnum() else "_" for c in name.partition("/")[2]).upper()
    return f"include {{ {symbol} }} from '{source}'"
