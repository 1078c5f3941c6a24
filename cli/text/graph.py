"""The answers of why, why-not and tree, as text."""

import json
from collections.abc import Callable

from nfsolve.base.names import label
from nfsolve.base.phrases import counted, some_of
from nfsolve.cli.console import bold, cyan, dim
from nfsolve.cli.text.explanation import fix_lines, framed, tree_lines
from nfsolve.cli.text.resolution import change_lines, command_text
from nfsolve.results.graph import Chain, Link, Tree, Why, WhyNot
from nfsolve.solver.constraints import ANY

_WHY_LINES = 60
_MOVES_SHOWN = 6


def why_lines(answer: Why, verbose: bool) -> list[str]:
    direct = any(len(path) == 1 for path in answer.paths)
    reason = "is a direct module" if direct else "is needed by other modules"
    reason += ", and others need it too" if direct and len(answer.paths) > 1 else ""
    lines = [f"{bold(label(answer.module))} {' and '.join(answer.versions)} {reason}"]
    if answer.overridden:
        lines.append(f"Its version is overridden at {answer.overridden}, whatever other modules require")
    shown = 0
    while shown < len(answer.chains) and (verbose or len(lines) < _WHY_LINES):
        lines += ["", *_chain_lines(answer.chains[shown], verbose)]
        shown += 1
    if (more := len(answer.chains) - shown) or answer.capped:
        count = f"{'over ' * answer.capped}{counted(more, 'more chain')}; --verbose shows {len(answer.chains)}"
        lines += ["", dim(count if more else "there are more chains; `nfsolve tree --invert` sums them up")]
    return lines


def why_not_lines(answer: WhyNot, verbose: bool) -> list[str]:
    others = [change for change in answer.changes if change.name != answer.module]
    shown = others if verbose else others[:_MOVES_SHOWN]
    moves = ["", "These would move with it:", *change_lines(shown, with_reasons=False)] if others else []
    moves += [dim(f" and {len(others) - len(shown)} more")] if len(others) > len(shown) else []
    if answer.possible:
        commands = [f"  {cyan(command_text(fix))}" for fix in answer.fixes]
        head = [bold(answer.message), *([""] if answer.explanation else [])]
        return framed(
            head, answer.explanation, [*moves, *(["", "To take it:", *commands] if commands else [])], verbose
        )
    return framed([bold(answer.message), ""], answer.explanation, [*moves, *fix_lines(answer.fixes)], verbose)


def _chain_lines(chain: Chain, verbose: bool) -> list[str]:
    """Below the chain, the local scripts through which its direct module is reached."""
    lines = tree_lines(chain.steps, "  ")
    first, *others = chain.routes or [()]
    routes = [f"reached through {' → '.join(first)}"] if len(first) > 1 else []
    places = [route[-1] for route in others]
    if places:
        routes.append(f"also included at {some_of(places, len(places) if verbose else 3)}")
    return [*lines, *(dim(f"  ({route})") for route in routes)]


def _tree_text(tree: Tree, _: bool) -> list[str]:
    lines = tree_lines([step.replace(text=f"{step.text} {dim(step.note)}".rstrip(), note="") for step in tree.steps])
    repeated = any(step.repeated for step in tree.steps)
    return [*lines, *([dim("(*) its branches are shown above")] if repeated else [])] or ["No modules"]


def _mermaid(tree: Tree, _: bool) -> list[str]:
    ids = {(module.name, module.version): f"m{index}" for index, module in enumerate(tree.modules)}
    lines = ["flowchart LR", *(f'    {key}["{label(name)} {version}"]' for (name, version), key in ids.items())]
    for link in tree.links:
        text = _wanted(link).replace("<", "#lt;").replace(">", "#gt;")
        arrow = f'-->|"{text}"|' if text else "-->"
        lines.append(f"    {ids[link.module, link.version]} {arrow} {ids[link.needs, link.chosen]}")
    return lines


def _dot(tree: Tree, _: bool) -> list[str]:
    def node(name: str, version: str) -> str:
        return json.dumps(f"{label(name)} {version}")

    lines = ["digraph modules {", "    rankdir=LR;", "    node [shape=box];"]
    lines += [f"    {node(m.name, m.version)}{' [style=bold]' * m.direct};" for m in tree.modules]
    for link in tree.links:
        text = f" [label={json.dumps(_wanted(link))}]" if _wanted(link) else ""
        lines.append(f"    {node(link.module, link.version)} -> {node(link.needs, link.chosen)}{text};")
    return [*lines, "}"]


def _wanted(link: Link) -> str:
    return "" if link.constraint in (ANY, link.chosen) else link.constraint


TREE_FORMATS: dict[str, Callable[[Tree, bool], list[str]]] = {"text": _tree_text, "mermaid": _mermaid, "dot": _dot}
