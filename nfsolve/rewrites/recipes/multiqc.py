"""MultiQC's separate inputs became one tuple, in which its two configs are one list."""

from collections.abc import Sequence

from nfsolve.analysis.signatures import Shape
from nfsolve.rewrites.input_map import InputMap, Origin

_OLD = ["multiqc_files", "multiqc_config", "extra_multiqc_config", "multiqc_logo", "replace_names", "sample_names"]
_NEW = ["meta", "multiqc_files", "multiqc_config", "multiqc_logo", "replace_names", "sample_names"]


def input_map(name: str, old: Sequence[Shape], new: Sequence[Shape]) -> InputMap | None:
    """The last two of the old inputs came later, and do nothing when they are empty."""
    was = [item.name for shape in old for item in shape.items]
    now = [[item.name for item in shape.items] for shape in new]
    if name != "MULTIQC" or len(was) != len(old) or was not in (_OLD, _OLD[:4]) or now != [_NEW]:
        return None
    later = (Origin(((slot, 0),)) if slot < len(old) else Origin(literal="[]") for slot in (4, 5))
    # The meta is only the task's tag.
    items = (Origin(literal="[id: 'multiqc']"), Origin(((0, 0),)), Origin(((1, 0), (2, 0))), Origin(((3, 0),)), *later)
    return InputMap(tuple(old), tuple(new), (items,), recipe="multiqc")
