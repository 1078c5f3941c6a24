"""The commands and their arguments, as `--help` shows them."""

import argparse
from collections.abc import Callable
from functools import partial
from typing import NamedTuple, NoReturn

from nfsolve.base.errors import InputError

_NO_FREEZE = "write no pins, unless the pipeline is frozen already"


class Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        raise InputError(f"{message}\nsee `{self.prog} --help`")

    def flag(self, name: str, help: str) -> None:
        self.add_argument(name, action="store_true", help=help)


class Command(NamedTuple):
    summary: str
    add_arguments: Callable[[Parser], None]
    examples: str


def _at_least(lowest: float, kind: type) -> Callable[[str], float]:
    def number(text: str) -> float:
        value: float = kind(text)
        if not lowest <= value < float("inf"):
            raise argparse.ArgumentTypeError(f"must be a number, at least {lowest:g}")
        return value

    return number


def add_common_options(parser: Parser) -> None:
    add = parser.add_argument_group("options for every command").add_argument
    add("-h", "--help", action="store_true", help="show this help")
    add("-C", dest="folder", metavar="DIR", default=".", help="work on the project in DIR")
    add("--json", action="store_true", help="print one JSON document, on failure too")
    add("-v", "--verbose", action="store_true", help="leave nothing out of explanations")
    add("--offline", action="store_true", help="use only the cache and local files")
    add("--refresh", action="store_true", help="ask the registry again, however recent the cache is")
    add(
        "--registry", action="append", default=[], metavar="URL|DIR", help="replace the config's registries; repeatable"
    )
    add("--allow-http", action="store_true", help="allow plain http beyond this machine")
    add("--allow-scheme", action="append", default=[], metavar="SCHEME", help="WDL: allow more than https and ssh")
    add("--time-limit", type=_at_least(0, float), metavar="SECONDS", help="for the solver (default: 120; serve: 10)")


def _solving(parser: Parser) -> None:
    policy = parser.add_mutually_exclusive_group().add_argument
    policy("--fewest-copies", action="store_true", help="keep as few extra copies as will do; remembered")
    copies = partial(policy, dest="allow_duplicates", action="store_const")
    copies("--allow-duplicates", const=True, help="keep extra copies, and direct modules highest; remembered")
    copies("--single-version", const=False, help="insist on one version of each module")
    parser.add_argument("--exclude-newer", metavar="DATE", help="ignore releases published after DATE")
    parser.add_argument("--nextflow-version", metavar="V", help="ignore releases that do not run on Nextflow V")


def _pinning(parser: Parser) -> None:
    parser.flag("--dry-run", "show what would change, and write nothing")
    parser.add_argument("--to", metavar="FILE", help="keep the frozen block in FILE")
    _solving(parser)


def _accept_signer(parser: Parser) -> None:
    text = "WDL: let this module change its key or lose its signature; repeatable"
    parser.add_argument("--accept-signer", action="append", default=[], metavar="ALIAS", help=text)


def _freeze(parser: Parser) -> None:
    parser.flag("--check", "fail if the pins are out of date, and write nothing")
    _accept_signer(parser)
    _pinning(parser)


def _update(parser: Parser) -> None:
    parser.add_argument("modules", nargs="*", metavar="MODULE[@CONSTRAINT]", help="those to move (default: all)")
    parser.flag("--compatible", "go only as far as no call is broken or reshaped, and no effect is harmful")
    parser.flag("--fix", "edit the pipeline's calls and config to suit the new releases, where that is safe")
    parser.flag("--diff", "with --fix: print its edits as a unified diff, and write nothing")
    parser.flag("--merge", "move these modules even if their patches conflict, and mark the conflicts")
    parser.flag("--override", "take MODULE@VERSION whatever other modules require; remembered")
    parser.flag("--allow-revoked", "take MODULE@VERSION even if it is revoked")
    parser.flag("--recursive", "also move what these modules need")
    parser.add_argument(
        "--exclude", action="append", default=[], metavar="MODULE", help="leave it as it is; repeatable"
    )
    parser.add_argument("--sha", metavar="COMMIT", help="go to the releases that stood at this commit")
    parser.flag("--force", "discard local edits to the modules that move")
    parser.add_argument(
        "--format", choices=["text", "json", "markdown"], default="text", help="markdown: the body of a pull request"
    )
    parser.flag("--no-freeze", _NO_FREEZE)
    _accept_signer(parser)
    _pinning(parser)


def _install(parser: Parser) -> None:
    parser.add_argument("modules", nargs="*", metavar="MODULE[@CONSTRAINT]", help="direct modules to add or move")
    parser.add_argument("--version", metavar="V", help="the same as MODULE@V")
    parser.flag("--override", "take MODULE@VERSION whatever other modules require; remembered")
    parser.flag("--allow-revoked", "take MODULE@VERSION even if it is revoked")
    parser.add_argument("--sha", metavar="COMMIT", help="take the releases that stood at this commit")
    parser.flag("--locked", "fail rather than change a pin")
    parser.flag("--no-freeze", _NO_FREEZE)
    parser.flag("--force", "replace modules that have local edits")
    _pinning(parser)


def _remove(parser: Parser) -> None:
    parser.add_argument("modules", nargs="+", metavar="MODULE")
    parser.flag("--keep-files", "drop the pins, but leave the files")
    parser.flag("--force", "delete modules that have local edits")
    parser.flag("--no-freeze", "changes nothing: remove never freezes a pipeline")
    parser.flag("--dry-run", "show what would go, and write nothing")


def _patch(parser: Parser) -> None:
    parser.add_argument("modules", nargs="+", metavar="MODULE")
    parser.flag("--remove", "give the patch up: undo what it records, and delete it")
    parser.flag("--dry-run", "show what would be recorded, and write nothing")


def _why(parser: Parser) -> None:
    parser.add_argument("module", metavar="MODULE", help="-, _ and / are all alike here, and the scope may be left out")


def _why_not(parser: Parser) -> None:
    parser.add_argument("release", metavar="MODULE@VERSION")
    parser.flag("--compatible", "also count the calls and effects that `update --compatible` minds")
    parser.flag("--fix", "with --compatible: leave out those that `update --fix` mends")
    _solving(parser)


def _tree(parser: Parser) -> None:
    parser.add_argument("module", nargs="?", metavar="MODULE", help="start from this one")
    parser.flag("--invert", "show what needs each module")
    parser.add_argument("--depth", type=_at_least(0, int), metavar="N", help="stop N levels below the top")
    parser.add_argument("--format", choices=["text", "mermaid", "dot"], default="text")


def _list(parser: Parser) -> None:
    parser.add_argument("modules", nargs="*", metavar="MODULE", help="only these, and what they need")
    parser.flag("--outdated", "only modules that have a newer release, and how far each can go")


def _check(parser: Parser) -> None:
    from nfsolve.results.findings import FINDING_KINDS

    parser.add_argument(
        "paths", nargs="*", metavar="PATH", help="pipelines, folders to search, or files that list them"
    )
    parser.flag("--together", "can they all share one version of each module?")
    parser.flag("--strict", "fail on findings too")
    parser.add_argument(
        "--fail-on",
        action="extend",
        type=lambda text: [kind.strip() for kind in text.split(",")],
        default=[],
        metavar="KIND,...",
        help=f"fail on these kinds of finding: {', '.join(FINDING_KINDS)}",
    )
    parser.add_argument(
        "--with", dest="with_folder", metavar="DIR", help="try this modules repository, or module, as the next release"
    )
    parser.add_argument("--since", metavar="REF", help="fail only on findings that are new since this commit")
    parser.flag("--plan", "say how far `update --compatible --fix` would get, and sort by that")
    parser.add_argument("--uses", metavar="MODULE[@CONSTRAINT]", help="list the pipelines that have this module")
    parser.add_argument(
        "--jobs", "-j", type=_at_least(1, int), metavar="N", help="processes to use (default: all cores)"
    )
    parser.add_argument("--format", choices=["table", "json", "junit", "github"], default="table")
    parser.add_argument("--html", metavar="FILE", help="also write a report as one web page")


def _software(parser: Parser) -> None:
    parser.add_argument("paths", nargs="*", metavar="PATH", help="as for `check` (default: this folder)")
    parser.add_argument("--package", metavar="NAME[@CONSTRAINT]", help="only this conda or pip package")
    parser.add_argument("--since", metavar="REF", help="what has changed since this commit or tag of the pipeline")
    parser.add_argument("--format", choices=["text", "markdown", "cyclonedx", "json"], default="text")


def _search(parser: Parser) -> None:
    parser.add_argument("query", nargs="+", metavar="WORD")
    parser.add_argument(
        "--limit", type=_at_least(1, int), default=10, metavar="N", help="at most N results (default: 10)"
    )


def _info(parser: Parser) -> None:
    parser.add_argument("module", metavar="MODULE[@CONSTRAINT]")
    parser.add_argument("--version", metavar="V", help="the same as MODULE@V")


def _publish(parser: Parser) -> None:
    parser.add_argument("module", nargs="?", metavar="MODULE|DIR", help="its name or its folder (default: this folder)")
    parser.flag("--dry-run", "only check the module")
    parser.flag("--strict", "refuse a version that is too low for the changes, and broken calls to dependencies")


def _run(parser: Parser) -> None:
    _info(parser)
    parser.add_argument("rest", nargs="*", metavar="--NAME VALUE", help="for the module; after --, even names of ours")


def _mirror(parser: Parser) -> None:
    parser.add_argument("target", metavar="DIR", help="the folder registry to fill")
    parser.add_argument("paths", nargs="*", metavar="PIPELINE", help="as for `check` (default: this folder)")
    parser.flag("--all-releases", "every release of the modules, not only the pinned ones")


def _serve(parser: Parser) -> None:
    add = parser.add_argument
    add("--host", default="127.0.0.1", help="the address to listen on (default: 127.0.0.1)")
    add("--port", type=_at_least(0, int), default=8080, help="default: 8080; 0 takes a free one")
    add("--token-file", metavar="FILE", help="demand the bearer token in FILE (or set NFSOLVE_SERVICE_TOKEN)")
    parser.flag("--no-token", "listen beyond loopback without a token")
    add("--jobs", "-j", type=_at_least(1, int), metavar="N", help="problems solved at once (default: all cores)")
    add("--queue", type=_at_least(0, int), default=128, metavar="N", help="requests that may wait (default: 128)")
    add(
        "--list-ttl", type=_at_least(0, float), default=300, metavar="SECONDS", help="keep release lists (default: 300)"
    )


def _cache(parser: Parser) -> None:
    parser.add_argument("action", choices=["dir", "clean"])


def _completion(parser: Parser) -> None:
    parser.add_argument("shell", choices=["bash", "zsh", "tcsh"])


COMMANDS = {
    "freeze": Command(
        "Pin every module at the highest compatible versions",
        _freeze,
        "freeze\nfreeze --check\nfreeze --exclude-newer 2026-03-01",
    ),
    "update": Command(
        "Move pins as high as they can go",
        _update,
        "update --dry-run\nupdate --compatible --fix\nupdate --compatible --fix --diff\nupdate nf-core/fastqc\n"
        "update nf-core/fastqc@1.2.0",
    ),
    "install": Command(
        "Put the pinned modules in place, or add one", _install, "install --locked\ninstall 'nf-core/fastqc@^1.2'"
    ),
    "remove": Command("Take a module out, with all that only it needed", _remove, "remove nf-core/fastqc"),
    "patch": Command("Record your edits to a vendored module, so that updates keep them", _patch, "patch fastqc"),
    "why": Command("Show why a module is there", _why, "why @nf-core/samtools-flagstat"),
    "why-not": Command("Show what stands in the way of a version", _why_not, "why-not nf-core/fastqc@2.0.0"),
    "tree": Command(
        "Show the modules as a tree", _tree, "tree --depth 1\ntree --invert samtools/index\ntree --format mermaid"
    ),
    "list": Command("List pinned, installed and latest versions", _list, "list\nlist --outdated"),
    "verify": Command("Check that the installed files are the pinned ones", lambda _: None, "verify"),
    "check": Command(
        "Find broken calls and outdated modules, in one pipeline or many",
        _check,
        "check --fail-on broken\ncheck ~/pipelines --html report.html\ncheck ~/pipelines --uses nf-core/multiqc\n"
        "check rnaseq sarek --together",
    ),
    "software": Command(
        "List the packages and images inside the modules",
        _software,
        "software\nsoftware ~/pipelines --package 'samtools@<1.20'\nsoftware --since 3.14.0 --format markdown",
    ),
    "search": Command("Search the registries", _search, "search alignment --limit 5"),
    "info": Command("Describe a module and how to use it", _info, "info nf-core/fastqc"),
    "publish": Command(
        "Check a module and send it to a registry", _publish, "publish --dry-run\npublish --registry /srv/modules"
    ),
    "run": Command(
        "Install a module and run it with Nextflow",
        _run,
        "run nf-core/fastqc --help\nrun nf-core/fastqc --reads sample.fq.gz",
    ),
    "mirror": Command("Copy pinned releases into a folder registry", _mirror, "mirror /srv/modules ~/pipelines"),
    "serve": Command("Offer the solver and a registry over HTTP", _serve, "serve --registry /srv/modules --port 8080"),
    "cache": Command("Show or empty the cache", _cache, "cache dir\ncache clean"),
    "completion": Command("Print a script for shell completion", _completion, "completion bash >> ~/.bashrc"),
}
