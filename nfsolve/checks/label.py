"""A process whose new label the config does not know falls back to the resources that all processes get."""

from collections.abc import Iterator

from nfsolve.analysis.possible_values import UNKNOWN
from nfsolve.checks.processes import changed_processes, is_replaced
from nfsolve.checks.proposal import Proposal
from nfsolve.resolving.diagnostic import Diagnostic

KIND = "label"


def find_diagnostics(proposal: Proposal) -> Iterator[Diagnostic]:
    found = []
    for before, after in changed_processes(proposal, lambda old, new: set(old.labels) - set(new.labels)):
        config, old, new = proposal.stores.process_config, before.facts.labels, after.facts.labels
        left = [selector for selector in config.for_labels(old) if selector.matches(*new or [""]) is False]
        lines = [config.selectors[selector][0] for selector in left]
        lines = [line for line in lines if not is_replaced(proposal, line.path)]
        if not lines or any(UNKNOWN in label for label in new):
            continue
        for label in (label for label in new if label not in old):
            if all(selector.pattern.startswith("!") for selector in config.for_labels([label])):
                message = f"no withLabel matches its new label {label}"
                suggestion = f"add `withLabel: {label}` with the resources that it needs"
                found.append(Diagnostic(KIND, after.release, lines[0].where, message, False, suggestion))
    yield from dict.fromkeys(found)
