"""From the words of a command line to arguments. Only the parser at hand is built, to keep start-up quick."""

import argparse
from collections.abc import Sequence
from typing import Any

from nfsolve.base.errors import InputError
from nfsolve.cli.arguments import COMMANDS, Parser, add_common_options
from nfsolve.version import __version__

# Nextflow's own commands spell these with one dash.
_SINGLE_DASH = {
    "-force",
    "-json",
    "-limit",
    "-dry-run",
    "-version",
    "-keep-files",
    "-outdated",
    "-offline",
    "-registry",
    "-help",
}
# What is ours and not the module's, even after the module's name.
_RUN_SWITCHES = ("--json", "--offline", "--allow-http", "--help", "-h")
_RUN_OPTIONS = ("--registry", "-C", "--version")
_IN_OTHER_TOOLS = {
    "lock": "freeze",
    "add": "install",
    "sync": "install",
    "upgrade": "update",
    "uninstall": "remove",
    "rm": "remove",
    "ls": "list",
}


class _Formatter(argparse.RawDescriptionHelpFormatter):
    def __init__(self, prog: str) -> None:
        super().__init__(prog, max_help_position=28, width=100)


def parse(words: Sequence[str]) -> tuple[argparse.Namespace, Parser]:
    """The arguments, and the parser that can describe them. `command` is None if the words name none."""
    if not words or words[0] in ("-h", "--help", "-help", "-V", "--version", "-version", "help"):
        if words[:1] == ["help"] and words[1:]:
            return parse([words[1], "--help"])
        return argparse.Namespace(command=None, version=bool(words) and "v" in words[0].lower()), whole_parser()
    name, *rest = words
    if name not in COMMANDS:
        raise _unknown(name)
    parser = Parser(f"nfsolve {name}", **_settings(name))
    _fill(parser, name)
    own, passed_on = _split_for_run(rest) if name == "run" else ([*map(_doubled, rest)], [])
    if "--help" in own or "-h" in own:
        for action in parser._actions:
            action.required = False
    arguments, unknown = (
        parser.parse_known_intermixed_args(own) if rest and not passed_on else parser.parse_known_args(own)
    )
    if unknown:
        parser.error(_unknown_argument(unknown[0], parser))
    arguments.command, arguments.passed_on = name, passed_on
    return arguments, parser


def whole_parser() -> Parser:
    parser = Parser(
        "nfsolve",
        usage="nfsolve COMMAND [OPTIONS]",
        description="The dependency solver and lock tool for Nextflow modules.",
        epilog="Start with `nfsolve check` in a pipeline's folder. `nfsolve COMMAND --help` has examples.",
        formatter_class=_Formatter,
    )
    parser.add_argument("-V", "--version", action="version", version=__version__, help="show the version")
    subparsers = parser.add_subparsers(title="commands", metavar="COMMAND", prog="nfsolve")
    for name, command in COMMANDS.items():
        _fill(subparsers.add_parser(name, help=command.summary, **_settings(name)), name)
    return parser


def wants_json(words: Sequence[str]) -> bool:
    """Known even when the words cannot be parsed."""
    return not {"--json", "-json"}.isdisjoint(words[: words.index("--")] if "--" in words else words)


def _settings(name: str) -> dict[str, Any]:
    summary, _, examples = COMMANDS[name]
    epilog = "examples:\n" + "\n".join(f"  nfsolve {example}" for example in examples.split("\n"))
    return {
        "description": f"{summary}.",
        "epilog": epilog,
        "formatter_class": _Formatter,
        "add_help": False,
        "allow_abbrev": False,
    }


def _fill(parser: Parser, name: str) -> None:
    COMMANDS[name].add_arguments(parser)
    positionals = [action for action in parser._actions if not action.option_strings]
    shapes = {None: "{}", "?": "[{}]", "*": "[{} ...]", "+": "{} ..."}
    shown = (shapes[a.nargs].format(a.metavar or "|".join(a.choices or ())) for a in positionals)  # type: ignore[index]
    parser.usage = " ".join([f"nfsolve {name} [OPTIONS]", *shown])
    add_common_options(parser)


def _doubled(word: str) -> str:
    return f"-{word}" if word.partition("=")[0] in _SINGLE_DASH else word


def _split_for_run(words: Sequence[str]) -> tuple[list[str], list[str]]:
    """Ours, and the module's. After the module's name only a few options are ours, and after `--` none."""
    own: list[str] = []
    passed_on: list[str] = []
    named = False
    stream = iter(words)
    for word in stream:
        option, equals, _ = _doubled(word).partition("=")
        if word == "--":
            passed_on += stream
        elif option in _RUN_SWITCHES + _RUN_OPTIONS and not (named and word.startswith("--version")):
            own += [_doubled(word), *([next(stream, "")] if option in _RUN_OPTIONS and not equals else [])]
        elif named:
            passed_on.append(word)
        else:
            named = not word.startswith("-") and own[-1:] != ["--time-limit"]
            own.append(word)
    return own, passed_on


def _unknown(name: str) -> InputError:
    from difflib import get_close_matches

    close = [_IN_OTHER_TOOLS[name]] if name in _IN_OTHER_TOOLS else get_close_matches(name, COMMANDS, n=1)
    if name.startswith("-"):
        return InputError(f"options go after the command, as in `nfsolve freeze {name}`\nsee `nfsolve --help`")
    return InputError(
        f"there is no command {name!r}\n" + (f"did you mean `nfsolve {close[0]}`?" if close else "see `nfsolve --help`")
    )


def _unknown_argument(word: str, parser: Parser) -> str:
    from difflib import get_close_matches

    close = get_close_matches(word, parser._option_string_actions, n=1) if word.startswith("-") else []
    return f"unexpected argument {word!r}" + "".join(f"; did you mean {match}?" for match in close)
