"""Numbers and lists put into words."""

from collections.abc import Sequence


def counted(number: int, noun: str) -> str:
    return f"{number:,} {noun}{'' if number == 1 else 's'}"


def some_of(texts: Sequence[str], shown: int = 8) -> str:
    return ", ".join(texts[:shown]) + (f" and {len(texts) - shown} more" if texts[shown:] else "")


def file_list(paths: Sequence[str]) -> str:
    """A pipeline has up to eight container configs, which change together."""
    configs = [path for path in paths if path.startswith("conf/containers_")]
    if configs[1:]:
        paths = [*(path for path in paths if path not in configs), "conf/containers_*.config"]
    return " and ".join(filter(None, [", ".join(paths[:-1]), *paths[-1:]]))


def duration(days: int) -> str:
    if days < 60:
        return counted(days, "day")
    return counted(days // 30, "month") if days < 730 else counted(days // 365, "year")
