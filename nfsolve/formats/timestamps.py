"""Points in time, in the one form whose text order is time order."""

from datetime import UTC, datetime


def timestamp(moment: datetime) -> str:
    """A moment without a zone is taken as UTC."""
    utc = moment.astimezone(UTC) if moment.tzinfo else moment
    return utc.replace(tzinfo=None).isoformat(timespec="microseconds") + "Z"


def parse_timestamp(text: object) -> str:
    """Empty if the text is not an ISO 8601 date or time."""
    try:
        return timestamp(datetime.fromisoformat(str(text)))
    except (ValueError, OverflowError):
        return ""
