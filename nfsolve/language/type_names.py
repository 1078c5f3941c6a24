"""Reads the names of types, such as `Map<String, List<Path>>?`."""

from nfsolve.language.cursor import Cursor, UnknownSyntaxError

PRIMITIVES = frozenset(("boolean", "byte", "char", "double", "float", "int", "long", "short", "void"))

_ANGLES = {"<": 1, ">": -1, ">>": -2, ">>>": -3}
_IN_ANGLES = frozenset(("name", ".", ",", "?", "[", "]", *_ANGLES))
_MAX_TYPE_TOKENS = 100  # keeps looking ahead cheap


class TypeReader(Cursor):
    def end_of_type(self, index: int) -> int:
        """The index after the type that starts at `index`, short of any `?`. Zero if none does."""
        kinds, limit = self.kinds, index + _MAX_TYPE_TOKENS
        if kinds[index] != "name":
            return 0
        index += 1
        while kinds[index] == "." and kinds[index + 1] == "name" and index < limit:
            index += 2
        if kinds[index] == "<":
            index = self._after_angles(index, limit)
        while kinds[index] == "[" and kinds[index + 1] == "]" and index < limit:
            index += 2
        return index

    def _after_angles(self, opening: int, limit: int) -> int:
        """`opening` itself if this `<` compares."""
        open_angles = 0
        for index in range(opening, limit):
            kind = self.kinds[index]
            open_angles += _ANGLES.get(kind, 0)
            if kind not in _IN_ANGLES or open_angles < 0:
                break
            if not open_angles:
                return index + 1
        return opening

    def is_class(self, first: int, end: int) -> bool:
        """Groovy tells `Path x`, which declares, from `path x`, which calls, by the capital."""
        while first + 2 < end and self.kinds[first + 1] == ".":
            first += 2
        name = self.word(first)
        return name[:1].isupper() or name in PRIMITIVES

    def type_name(self, may_be_null: bool = False) -> str:
        first, end = self.index, self.end_of_type(self.index)
        if not end:
            raise UnknownSyntaxError
        if self.kinds[end] == "..." or (may_be_null and self.kinds[end] == "?"):
            end += 1
        self.index = end
        return "".join([token[1] for token in self.tokens[first:end]])
