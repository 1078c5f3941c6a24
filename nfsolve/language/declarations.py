"""Reads what Nextflow adds to Groovy: includes, processes, workflows, types and the selectors of config."""

from collections.abc import Callable

from nfsolve.language.cursor import UnknownSyntaxError
from nfsolve.language.nodes import (
    Assignment,
    Call,
    Closure,
    Component,
    Constant,
    If,
    Import,
    Include,
    IncludeItem,
    Name,
    Node,
    Parameter,
    Section,
    Selector,
    Template,
    TupleInput,
    TypeDefinition,
)
from nfsolve.language.statements import StatementReader

_SCRIPT_LABELS = ("script", "shell", "exec")
_LABELS = {
    "process": ("input", "stage", "output", "topic", "when", *_SCRIPT_LABELS, "stub"),
    "workflow": ("take", "main", "emit", "publish", "onComplete", "onError"),
    "agent": ("input", "output", "prompt"),
}


class DeclarationReader(StatementReader):
    def known_statement(self) -> Node:
        """None of these words is reserved, so each reader gives None where its word means something else."""
        read = _BY_KEYWORD.get(self.word(self.index))
        return (read and read(self)) or super().known_statement()

    def _include(self) -> Include | None:
        if self.kinds[self.index + 1] != "{" or self.word(self.after(self.index + 1)) != "from":
            return None
        start = self.start
        self.index += 2
        items = []
        while self.has_statement():
            _, name, item_start, _ = self.expect("name")
            alias = self.expect("name")[1] if self.accept_word("as") else name
            items.append(IncludeItem(item_start, self.end, name, alias))
            self.accept(",")
        self.index += 2
        is_string = self.kinds[self.index] in ("string", "template") and self.kinds[self.index + 1] == "."
        source = self.key() if is_string else self.expression()
        while self.word(options := self.index + (self.kinds[self.index] == ".")) in ("addParams", "params"):
            if self.kinds[options + 1] != "(":
                break
            self.index = self.after(options + 1)
        return Include(start, self.end, tuple(items), source)

    def _import(self) -> Import:
        start = self.expect("name")[2]
        self.accept_word("static")
        name = self.type_name()
        if self.accept("."):
            name += "." + self.expect("*")[1]
        if self.accept_word("as"):
            self.expect("name")
        return Import(start, self.end, name)

    def _selector(self) -> Selector | None:
        if self.kinds[self.index + 1] != ":":
            return None
        _, keyword, start, _ = self.expect("name")
        self.index += 1
        pattern: Node
        if self.kinds[self.index] in ("string", "template", "("):
            pattern = self.key()
        else:
            first = self.index
            while self.kinds[self.index] in ("name", "!", "|", ":", "string"):
                self.index += 1
            if self.index == first:
                raise UnknownSyntaxError
            text = "".join(token[1] for token in self.tokens[first : self.index])
            pattern = Constant(self.tokens[first][2], self.end, text)
        body = self.block()
        return Selector(start, body.end, keyword, pattern, body)

    def _type_definition(self) -> TypeDefinition | None:
        _, keyword, start, _ = self.tokens[self.index]
        name, opening = self.word(self.index + 1), self.index + 2
        while keyword == "class" and self.kinds[opening] in ("name", ".", ",", "<", ">"):
            opening += 1
            if opening in self.breaks:
                break
        if not name or self.kinds[opening] != "{":
            return None
        self.index = opening
        if keyword != "record":
            self.index = self.after(opening)
            return TypeDefinition(start, self.end, keyword, name, ())
        self.index += 1
        fields = []
        while self.has_statement():
            fields.append(self.parameter())
            self.accept(",")
        return TypeDefinition(start, self.expect("}")[3], keyword, name, tuple(fields))

    def _typed_block(self) -> Node | None:
        """`params { }` and `output { }`. In config they are blocks like any other, and declare nothing."""
        if self.kinds[self.index + 1] != "{":
            return None
        _, keyword, start, _ = self.expect("name")
        self.depth += 1
        block = self.block(self._typed_statement)
        opening, end, body = block.start, block.end, block.statements
        fields = [field for node in body if (field := _as_field(node))]
        if keyword == "params" and any(field.type or not field.default for field in fields):
            return TypeDefinition(start, end, keyword, keyword, tuple(fields))
        return Call(start, end, None, keyword, (Closure(opening, end, None, body),), start, None)

    def _typed_statement(self) -> Node:
        if not self._is_typed_name(self.index):
            return self.known_statement()
        variable = self.variable(self.start)
        if variable.value is None and self.kinds[self.index] == "{":  # in `output { }`
            closure = self.closure()
            return variable._replace(end=closure.end, value=closure)
        return variable

    def _is_typed_name(self, index: int) -> bool:
        return self.kinds[index] == "name" and self.kinds[index + 1] == ":"

    def _component(self) -> Component | None:
        _, keyword, start, _ = self.tokens[self.index]
        name = self.index + 1
        if self.kinds[name] == "{" and keyword == "workflow":
            opening = name
        elif self.kinds[name] == "(" and self.partners[name] == name + 2:
            name, opening = name + 1, name + 3
        elif self.kinds[name] in ("name", "string") and name not in self.breaks:
            opening = name + 1
        else:
            return None
        if self.kinds[opening] != "{":
            return None
        self.index = opening + 1
        sections = self._sections(keyword)
        if keyword == "process" and sections and not any(section.label in _SCRIPT_LABELS for section in sections):
            sections[-1:] = self._split_off_script(sections[-1])
        text = self.tokens[name][1] if name < opening else ""
        return Component(start, self.expect("}")[3], keyword, text, tuple(sections))

    def _sections(self, keyword: str) -> list[Section]:
        sections: list[Section] = []
        while self.has_statement():
            start, label = self.start, ""
            if self._is_label(keyword, sections[-1].label if sections else ""):
                label = self.word(self.index)
                self.index += 2
            end, found = self.end, []
            read = self._reader_for(label)
            while self.has_statement() and not self._is_label(keyword, label):
                found.append(self.statement(read))
            sections.append(Section(start, found[-1].end if found else end, label, tuple(found)))
        return sections

    def _is_label(self, keyword: str, current: str) -> bool:
        index = self.index
        if self.kinds[index + 1] != ":" or self.word(index) not in _LABELS[keyword]:
            return False
        if current not in ("input", "output") or index + 2 in self.breaks:
            return True
        # A typed input or output may have the name of a label: `input: Path`.
        end = self.end_of_type(index + 2)
        has_type = end and self.is_class(index + 2, end) and (self.kinds[end] in ("=", "?") or self.ends_statement(end))
        return not has_type

    def _reader_for(self, label: str) -> Callable[[], Node] | None:
        if label == "take":
            return self.parameter
        if label == "input":
            return self._input
        return self._typed_statement if label in ("output", "emit", "publish") else None

    def _input(self) -> Node:
        kind, word, start, _ = self.tokens[self.index]
        if self._is_typed_name(self.index) or (kind == "name" and word != "stdin" and self._is_alone()):
            return self.parameter()
        if kind == "(" and self.kinds[self.after(self.index)] == ":":
            self.index += 1
            parts = self.parameters(")")
            self.index += 1
            types = _type_arguments(self.type_name(may_be_null=True))
            if len(types) == len(parts):
                parts = tuple(part._replace(type=name) for part, name in zip(parts, types, strict=True))
            return TupleInput(start, self.end, "tuple", parts)
        if word in ("tuple", "record") and self.kinds[self.index + 1] == "(" and self._has_parts(self.index + 2):
            self.index += 2
            parts = self.parameters(")")
            return TupleInput(start, self.end, word, parts)
        return self.known_statement()

    def _is_alone(self) -> bool:
        return self.ends_statement(self.index + 1)

    def _has_parts(self, index: int) -> bool:
        """`tuple(id: String)`, and not `tuple(val(id))`."""
        return self.kinds[index] == "name" and self.kinds[index + 1] in (":", ",", ")")

    def _split_off_script(self, last: Section) -> list[Section]:
        statements = last.statements
        if last.label == "when":
            cut = 1
        elif last.label in ("", "stub"):
            cut = len(statements) - (not last.label and _is_script(statements[-1]))
        else:
            cut = next((index for index, node in enumerate(statements) if self._begins_script(node)), len(statements))
        if cut >= len(statements):
            return [last]
        script = Section(statements[cut].start, last.end, "script", statements[cut:])
        if not cut and not last.label:
            return [script]
        end = statements[cut - 1].end if cut else last.start + len(last.label)
        return [last._replace(end=end, statements=statements[:cut]), script]

    def _begins_script(self, node: Node) -> bool:
        declares = type(node) is Assignment and node.declares and node.start < node.target.start
        return declares or _is_script(node)


def _is_script(node: Node) -> bool:
    if type(node) is If:
        return any(
            _is_script(branch.statements[-1]) for branch in (node.then, node.otherwise) if branch and branch.statements
        )
    if type(node) is Call:
        return _is_script(node.target) if node.target else node.name == "template"
    return type(node) is Template or (type(node) is Constant and type(node.value) is str)


def _as_field(node: Node) -> Parameter | None:
    if type(node) is Name:
        return Parameter(node.start, node.end, node.name)
    if type(node) is Assignment and type(node.target) is Name and node.start == node.target.start:
        return Parameter(node.start, node.end, node.target.name, node.type, node.value)
    return None


def _type_arguments(name: str) -> list[str]:
    """`Tuple<A,Map<B,C>>` has two."""
    found, depth = [""], 0
    for character in name.partition("<")[2].rpartition(">")[0]:
        depth += (character == "<") - (character == ">")
        if character == "," and not depth:
            found.append("")
        else:
            found[-1] += character
    return found


_BY_KEYWORD: dict[str, Callable[[DeclarationReader], Node | None]] = {
    "include": DeclarationReader._include,
    "import": DeclarationReader._import,
    **dict.fromkeys(("withName", "withLabel"), DeclarationReader._selector),
    **dict.fromkeys(("record", "enum", "class"), DeclarationReader._type_definition),
    **dict.fromkeys(("params", "output"), DeclarationReader._typed_block),
    **dict.fromkeys(_LABELS, DeclarationReader._component),
}
