"""A conflict or a cycle as an SVG graph: a box for each step, and arrows to where the sides collide."""

from collections.abc import Collection, Iterator, Mapping, Sequence
from html import escape
from textwrap import wrap
from typing import NamedTuple

from nfsolve.base.names import label
from nfsolve.cli.console import plain
from nfsolve.solver.explanation import Step

MAX_STEPS = 60  # beyond that a picture is no help, and the text has them all

_LETTERS = 38  # on one line of a box; the font is monospaced
_WIDEST_FITTED = 1700  # a wider graph scrolls, since shrunk to the window it could not be read
_MAX_LINES = 5  # of each text in a box
_WIDTH, _LINE, _PADDING, _GAP, _DROP, _MARGIN = 296, 17, 9, 28, 34, 4


class _Box(NamedTuple):
    kind: str
    lines: Sequence[tuple[str, str]]  # each with its style
    depth: int

    @property
    def height(self) -> int:
        return len(self.lines) * _LINE + 2 * _PADDING


def as_text(text: str) -> str:
    """Safe in an element or a quoted attribute, and with control characters spelled out."""
    return escape(plain(text))


def graph_svg(top: str, description: str, steps: Sequence[Step], disputed: Collection[str], is_cycle: bool) -> str:
    """`top` names whoever asks for the direct modules. The last step of a cycle leads back to an earlier one.

    A need that only some releases have gets a dotted arrow.
    """
    drawn = steps[:MAX_STEPS]
    # Box 0 is `top`, so each step's box is one further on.
    asks = {index: step.module for index, step in enumerate(drawn, 1) if step.wanted is not None}
    parents = {index: 0 if step.parent is None else step.parent + 1 for index, step in enumerate(drawn, 1)}
    cases = {index for index, step in enumerate(drawn, 1) if step.relation == "case"}
    loop_start = steps[-1].same_as + 1 if is_cycle and steps[-1].same_as is not None else 0
    blamed = {index for index, name in asks.items() if name in disputed or 0 < loop_start <= index}
    boxes = [_Box("top", _lines(name=top), 0)]
    boxes += [_box(step, index in blamed) for index, step in enumerate(drawn, 1)]
    xs = _lefts(boxes, parents)

    bottom = max(box.depth for box in boxes) + 1
    sides = _add_clashes(boxes, xs, asks, disputed, bottom)

    tops = [_MARGIN]
    for depth in range(bottom):
        tops.append(tops[-1] + max((box.height for box in boxes if box.depth == depth), default=0) + _DROP)
    layout = _Layout(boxes, xs, tops)
    shapes = [layout.arrow(parent, child, "needs", dashed=child in cases) for child, parent in parents.items()]
    for *indexes, clash in sides.values():
        shapes += [layout.arrow(i, clash, "clashes", from_side=i in parents.values()) for i in indexes]
    if loop_start and len(drawn) == len(steps):
        shapes.append(layout.arrow_back(len(drawn), loop_start))
    shapes += layout.boxes()
    width = max(xs) + _WIDTH + _GAP + _MARGIN
    height = max(tops[box.depth] + box.height for box in boxes) + _MARGIN
    size = f'width="{width}" height="{height}" viewBox="0 0 {width} {height}"'
    size += ' class="fitted"' if width <= _WIDEST_FITTED else ""
    return f'<svg role="img" aria-label="{as_text(description)}" {size}>{"".join(shapes)}</svg>'


def _add_clashes(
    boxes: list[_Box], xs: list[int], asks: Mapping[int, str], disputed: Collection[str], bottom: int
) -> dict[str, list[int]]:
    """Adds a box for each module that several ask for. Gives their indexes, and last that of the new box."""
    sides = {name: [index for index in asks if asks[index] == name] for name in disputed}
    sides = {name: indexes for name, indexes in sides.items() if len(indexes) > 1}
    first_clash = len(boxes)
    for name, indexes in sorted(sides.items(), key=lambda side: sum(xs[i] for i in side[1]) / len(side[1])):
        middle = sum(xs[index] for index in indexes) // len(indexes)
        xs.append(max(middle, xs[-1] + _WIDTH + _GAP) if len(boxes) > first_clash else middle)
        boxes.append(_Box("clash", _lines(name=f"✕ {label(name)}", rest="no one version suits all sides"), bottom))
        sides[name] = [*indexes, len(boxes) - 1]
    return sides


def _box(step: Step, blamed: bool) -> _Box:
    if step.wanted is None:
        return _Box("remark", _lines(rest=step.text, note=step.note), step.depth + 1)
    lines = _lines(lead=step.lead or "", name=label(step.module), rest=step.wanted, note=step.note)
    return _Box("blamed" if blamed else "module", lines, step.depth + 1)


def _lines(**texts: str) -> list[tuple[str, str]]:
    return [
        (style, line)
        for style, text in texts.items()
        for line in wrap(plain(text), _LETTERS, max_lines=_MAX_LINES, placeholder=" …", break_on_hyphens=False)
    ]


def _lefts(boxes: Sequence[_Box], parents: dict[int, int]) -> list[int]:
    """Each leaf has a column to itself, and any other box is centred over its children."""
    leaves = [index for index in range(len(boxes)) if index not in parents.values()]
    xs = {index: _MARGIN + column * (_WIDTH + _GAP) for column, index in enumerate(leaves)}
    for index in reversed(range(len(boxes))):
        if children := [xs[child] for child, parent in parents.items() if parent == index]:
            xs[index] = (min(children) + max(children)) // 2
    return [xs[index] for index in range(len(boxes))]


class _Layout:
    def __init__(self, boxes: Sequence[_Box], xs: Sequence[int], tops: Sequence[int]) -> None:
        self._places = [(box, x, tops[box.depth]) for box, x in zip(boxes, xs, strict=True)]

    def boxes(self) -> Iterator[str]:
        for box, x, y in self._places:
            texts = "".join(
                f'<text class="{style}" x="{x + 11}" y="{y + _PADDING + 13 + row * _LINE}">{escape(line)}</text>'
                for row, (style, line) in enumerate(box.lines)
            )
            frame = f'<rect x="{x}" y="{y}" width="{_WIDTH}" height="{box.height}" rx="6"/>'
            yield f'<g class="{box.kind}">{frame}{texts}</g>'

    def arrow(self, source: int, target: int, kind: str, from_side: bool = False, dashed: bool = False) -> str:
        """`from_side` takes it down the gap between columns, past the boxes below its source."""
        (box, x, y), (_, target_x, end) = self._places[source], self._places[target]
        start = (
            f"M{x + _WIDTH} {y + box.height // 2}h{_GAP // 2}" if from_side else f"M{x + _WIDTH // 2} {y + box.height}"
        )
        middle = target_x + _WIDTH // 2
        dashes = ' stroke-dasharray="2 4"' if dashed else ""
        line = f'<path{dashes} d="{start}V{end - _DROP // 2 - 2}H{middle}V{end - 7}"/>'
        head = f'<polygon points="{middle - 5},{end - 9} {middle + 5},{end - 9} {middle},{end}"/>'
        return f'<g class="{kind}">{line}{head}</g>'

    def arrow_back(self, source: int, target: int) -> str:
        (box, x, y), (target_box, _, target_y) = self._places[source], self._places[target]
        edge, end = x + _WIDTH, target_y + target_box.height // 2
        line = f'<path d="M{edge} {y + box.height // 2}h{_GAP - 2}V{end}H{edge + 7}"/>'
        return f'<g class="loops">{line}<polygon points="{edge + 9},{end - 5} {edge + 9},{end + 5} {edge},{end}"/></g>'
