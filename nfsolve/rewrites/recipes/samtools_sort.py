"""`samtools/sort` gained its reference in a commit that also rewrote its command, so no rule can compare the two.

The reference only adds `--reference`, which the command did not have before.
"""

from collections.abc import Sequence

from nfsolve.analysis.signatures import Shape
from nfsolve.rewrites.input_map import InputMap, Origin

_OLD = [["meta", "bam"]]
_NEW = [["meta", "bam"], ["meta2", "fasta"]]


def input_map(name: str, old: Sequence[Shape], new: Sequence[Shape]) -> InputMap | None:
    was, now = ([[item.name for item in shape.items] for shape in shapes] for shapes in (old, new))
    if (name, was, now) != ("SAMTOOLS_SORT", _OLD, _NEW):
        return None
    origins = (Origin(((0, 0),)), Origin(((0, 1),))), (Origin(literal="[:]"), Origin(literal="[]"))
    return InputMap(tuple(old), tuple(new), origins, recipe="samtools/sort")
