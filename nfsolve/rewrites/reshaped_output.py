"""An output that gains a meta or items, or has them in another order, is mapped back to its old shape."""

from collections.abc import Sequence

from nfsolve.analysis.matching import item_key
from nfsolve.analysis.signatures import Shape
from nfsolve.rewrites.rewrite import NotShown

RULE = "reshaped output"


def old_items(old: Shape, new: Shape) -> list[int]:
    """The new position of each old item."""
    if not {old.form, new.form} <= {"single", "tuple"}:
        raise NotShown("its shape is not known in both releases")
    was, now = [item_key(item) for item in old.items], [item_key(item) for item in new.items]
    others = [[n for n, item in enumerate(shape.items) if not item.is_meta] for shape in (old, new)]
    found = []
    for position, key in enumerate(was):
        if key and now.count(key) == 1 == was.count(key):
            found.append(now.index(key))
        elif [position] == others[0] and len(others[1]) == 1:  # only a meta has come
            found.append(others[1][0])
        else:
            raise NotShown(f"{old.items[position].name or 'an item'} is not shown to be among its new items")
    if any(old.items[n].qualifier != new.items[position].qualifier for n, position in enumerate(found)):
        raise NotShown("one of its items is of another kind now")
    return found


def parameter_for(shape: Shape, position: int, output: str) -> str:
    """A name for an item, from its variable, the ending of its files, or the output."""
    item = shape.items[position]
    if item.is_meta or item.name.isidentifier():
        return "meta" if item.is_meta else item.name
    ending = item.name.rpartition(".")[2]
    return ending if ending.isidentifier() and len(shape.names) > 1 else output


def map_back(kept: Sequence[int], parameters: Sequence[str]) -> str:
    items = [parameters[position] for position in kept]
    result = f"[{', '.join(items)}]" if items[1:] else items[0]
    return f"map {{ {', '.join(parameters)} -> {result} }}"
