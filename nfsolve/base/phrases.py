"""Numbers and lists put into words."""

from collections.abc import Sequence


def counted(number: int, noun: str) -> str:
    return f"{number:,} {noun}{'' if number == 1 else 's'}"


def some_of(texts: Sequence[str], shown: int = 8) -> str:
    return ", ".join(texts[:shown]) + (f" and {len(texts) - shown} more" if texts[shown:] else "")


def duration(days: int) -> str:
    if days < 60:
        return counted(days, "day")
    return counted(days // 30, "month") if days < 730 else counted(days // 365, "year")
