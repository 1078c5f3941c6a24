"""`utils_nfschema_plugin` took over the help text from the plugin's config, with six new inputs at once.

With these values it leaves the help to that config, as before, and only logs two more blank lines.
"""

from collections.abc import Mapping, Sequence

_OLD = ["input_workflow", "validate_params", "parameters_schema"]
_HELP = {"help": "false", "help_full": "false", "show_hidden": "false"}
_HELP |= {"before_text": "''", "after_text": "''", "command": "''"}


def values_for(name: str, old: Sequence[str], new: Sequence[str]) -> Mapping[str, str]:
    """For the new inputs, given the names of all. Only `null` leaves `cli_typecast` to the plugin."""
    values = _HELP | ({"cli_typecast": "null"} if "cli_typecast" in new else {})
    return values if (name, list(old), list(new)) == ("UTILS_NFSCHEMA_PLUGIN", _OLD, [*_OLD, *values]) else {}
