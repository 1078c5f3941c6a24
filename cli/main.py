"""The entry point, and the one place where failures become exit codes."""

import gc
import os
import sys
from collections.abc import Sequence
from typing import NoReturn

from nfsolve.base.errors import Error, InputError, RefusedError, RegistryError, TimeLimitError, one_line
from nfsolve.cli import commands
from nfsolve.cli.console import Console
from nfsolve.cli.parsing import parse, wants_json
from nfsolve.results.resolution import UnresolvedError
from nfsolve.version import __version__

EXIT_CODES: dict[type[Error], int] = {RefusedError: 1, InputError: 2, RegistryError: 3, TimeLimitError: 4}
BUG = 70  # EX_SOFTWARE; Python's own 1 would pass for "the answer is no"
INTERRUPTED, PIPE_CLOSED = 130, 141  # as a shell reports those signals


def run() -> NoReturn:
    # Commands are short and make little cyclic garbage, so collecting it would only cost time.
    gc.set_threshold(100_000)
    try:
        code = main(sys.argv[1:])
    except KeyboardInterrupt:
        code = INTERRUPTED
    except BrokenPipeError:
        code = PIPE_CLOSED
    # Everything is written and closed by now. Tearing the interpreter down would add a tenth to a short run.
    os._exit(code)


def main(words: Sequence[str]) -> int:
    console = Console(json=wants_json(words))
    console.names = words
    try:
        arguments, parser = parse(words)
        if arguments.command is None or (arguments.help and not (arguments.command == "run" and arguments.module)):
            show_version = arguments.command is None and arguments.version
            console.verbatim(f"nfsolve {__version__}" if show_version else parser.format_help().rstrip())
            return 0 if words else EXIT_CODES[InputError]
        console.json = arguments.json or getattr(arguments, "format", "") == "json"
        console.verbose = arguments.verbose
        console.names = [*words, os.path.abspath(arguments.folder)]
        console.flags = commands.given_flags(arguments)
        return int(getattr(commands, arguments.command.replace("-", "_") + "_command")(arguments, console))
    except UnresolvedError as error:
        return commands.report_resolution(error.resolution, console)
    except Error as error:
        return _fail(
            console, str(error), next((code for kind, code in EXIT_CODES.items() if isinstance(error, kind)), 1)
        )
    except BrokenPipeError:
        raise
    except OSError as error:
        return _fail(
            console, f"{one_line(error.filename or 'nfsolve')}: {error.strerror or error}", EXIT_CODES[InputError]
        )
    except MemoryError:
        return _fail(console, "out of memory", EXIT_CODES[InputError])
    except Exception as error:
        if os.environ.get("NFSOLVE_TRACEBACK"):
            raise
        message = f"this is a bug in nfsolve: {type(error).__name__}: {error}\nNFSOLVE_TRACEBACK=1 shows where it is"
        return _fail(console, message, BUG)
    finally:
        console.end_progress()


def _fail(console: Console, message: str, code: int) -> int:
    console.error(message)
    if console.json:
        console.document({"status": "error", "error": {"message": message}})
    return code
