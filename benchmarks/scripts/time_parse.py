"""Parses every script and config below the given folders, and prints the counts as JSON."""

import json
import sys
import time
from collections import Counter
from pathlib import Path

from nfsolve.base.errors import InputError
from nfsolve.language.nodes import Block, Closure, Component, Opaque, Section, walk
from nfsolve.language.parser import parse
from nfsolve.text.files import read_text


def statements_in(workflow):
    """At any depth."""
    for node in walk(workflow):
        if isinstance(node, Block | Section | Closure):
            yield from node.body if isinstance(node, Closure) else node.statements


counts = Counter(dict.fromkeys(("files", "refused", "seconds", "opaque", "statements", "opaque_in_workflows"), 0))
for path in (path for folder in sys.argv[1:] for path in Path(folder).rglob("*")):
    if path.suffix not in (".nf", ".config") or not path.is_file():
        continue
    counts["files"] += 1
    try:
        content = read_text(path, path.name).content
        started = time.process_time()
        tree = parse(content, path.name)
        counts["seconds"] += time.process_time() - started
    except InputError:
        counts["refused"] += 1
        continue
    for node in walk(*tree):
        counts["opaque"] += isinstance(node, Opaque)
        if isinstance(node, Component) and node.keyword == "workflow":
            statements = list(statements_in(node))
            counts["statements"] += len(statements)
            counts["opaque_in_workflows"] += sum(isinstance(statement, Opaque) for statement in statements)
print(json.dumps(counts))
