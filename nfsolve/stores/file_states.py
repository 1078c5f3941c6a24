"""The states of a module's files that depend on its pin, and the advice for each."""

from collections.abc import Mapping

from nfsolve.formats.folders import Files, folder_digest, with_unix_line_endings

MISSING, WRONG_VERSION = "missing", "wrong version"

INSTALL_ADVICE = "`nfsolve install` puts it in place"


def only_line_endings(differing: Mapping[str, str], files: Files, digest: str) -> bool:
    if differing:
        return set(differing.values()) == {"line endings"}
    return folder_digest(with_unix_line_endings(files)) == digest


def line_ending_advice(path: str) -> str:
    rule = f"{path.partition('/')[0]}/** text=auto eol=lf"
    return (
        f"only line endings differ; `nfsolve install --force` restores them, and `{rule}` in .gitattributes keeps them"
    )
