"""Over generated changes of a signature: each file reaches the input that it did, and the result holds up."""

import tempfile
from pathlib import Path

from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from nfsolve.language import nodes
from nfsolve.language.parser import parse
from support.analysis import Texts
from support.fixing import Fixing, process

REQUIRED, OPTIONAL = ["reads", "fasta", "gtf"], ["bed", "vcf"]


@st.composite
def signatures(draw):
    """Inputs, each with whether it has a meta and the names of its files."""
    names = draw(st.permutations([*REQUIRED, *draw(st.lists(st.sampled_from(OPTIONAL), unique=True))]))
    inputs = []
    for name in names:
        if inputs and inputs[-1][0] and draw(st.integers(0, 2)) == 0:
            inputs[-1][1].append(name)
        else:
            inputs.append((draw(st.booleans()), [name]))
    return inputs


def script_of(inputs):
    declarations = [
        f"tuple val(meta{number + 1}), " + ", ".join(f"path({name})" for name in names) if meta else f"path {names[0]}"
        for number, (meta, names) in enumerate(inputs)
    ]
    present = [name for name in OPTIONAL if any(name in names for _, names in inputs)]
    words = [*(f"${name}" for name in REQUIRED), *(f"${{{name} ? '--{name}' : ''}}" for name in present)]
    return process(*declarations, run=" ".join(words), outputs=["path '*.txt', emit: result"])


def values_for(inputs):
    files = ([f"file('{name}')" if name in REQUIRED else "[]" for name in names] for _, names in inputs)
    return [f"[[:], {', '.join(own)}]" if meta else own[0] for (meta, _), own in zip(inputs, files, strict=True)]


def run(node, variables):
    """Gives the code of what an argument hands to the first task. It knows only what the edits are made of."""
    match node:
        case nodes.Name():
            return variables[node.name]
        case nodes.ListLiteral():
            return [run(item, variables) for item in node.items]
        case nodes.MapLiteral():
            return "meta"
        case nodes.Index():
            return run(node.target, variables)[node.indexes[0].value]
        case nodes.Binary(operator="+"):
            return run(node.left, variables) + run(node.right, variables)
        case nodes.Call(name="file"):
            return node.arguments[0].value
        case nodes.Call(name="value"):
            return run(node.arguments[0], variables)
        case nodes.Call(name="first"):
            return run(node.target, variables)
    *others, closure = node.arguments
    values = [run(channel, variables) for channel in (node.target, *others)]
    values = values[0] if node.name == "map" and closure.parameters[1:] else values
    return run(closure.body[0], dict(zip((p.name for p in closure.parameters), values, strict=True)))


FORMS = ["{}", "channel.value({})", "channel.value({}).first()"]


@settings(max_examples=40, deadline=None, suppress_health_check=list(HealthCheck))
@given(st.lists(signatures(), min_size=2, max_size=3), st.sampled_from([" ", "\n    "]), st.data())
def test_call_fits_the_release_that_is_taken(releases, gap, data):
    arguments = [data.draw(st.sampled_from(FORMS)).format(value) for value in values_for(releases[0])]
    with tempfile.TemporaryDirectory() as folder:
        fixing = Fixing(Path(folder)).publish("o/m", *map(script_of, releases))
        resolution = fixing.write(f"M({gap.strip(' ')}{f',{gap}'.join(arguments)})").update()
        script = fixing.pipeline.read("main.nf")
        assert not fixing.update().edits and fixing.pipeline.read("main.nf") == script

    taken = releases[int(resolution.modules[0].version[0]) - 1]
    assert not resolution.calls and not Texts(script.replace("'o/m'", "'./m/main'"), script_of(taken)).faults()
    tree = list(nodes.walk(*parse(script, "main.nf")))
    assert not any(isinstance(node, nodes.Opaque) for node in tree)
    (call,) = (node for node in tree if isinstance(node, nodes.Call) and node.name == "M")
    # A plain update takes an input with another name in the same place for a renamed one, and so edits nothing.
    if resolution.edits:
        expected = [run(parse(value, "")[0], {}) for value in values_for(taken)]
        assert [run(argument, {}) for argument in call.arguments] == expected
