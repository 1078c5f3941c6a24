"""The table of features is right about the Nextflow at hand: it has those up to its version, and no later one."""

from nfsolve.analysis.features import FEATURES
from support import nextflow


def in_workflow(value, top=""):
    """`value` gives a channel that is not empty."""
    return f"{top}\nworkflow USE {{\n    main:\n    result = {value}\n\n    emit:\n    result\n}}\n"


def expression(code, top=""):
    return in_workflow(f"channel.of([{code}])", top)


def in_process(directive="", output="stdout", command="true"):
    return in_workflow("P()", f"process P {{\n{directive}\noutput:\n{output}\nscript:\n'{command}'\n}}")


COUNTER = "process P {\ninput:\nval n\noutput:\nval m\nexec:\nm = n + 1\n}"
TYPED = "process P {\ninput:\nn: Integer\noutput:\nstdout()\nscript:\n'true'\n}"
TYPES = "nextflow.enable.types = true\n"
SCRIPTS = {
    "method recurse": in_workflow("P.recurse(1).times(2)", COUNTER),
    "folder resources/usr/bin": in_process(command="own-program"),
    "directive resourceLabels": in_process("resourceLabels team: 'a'"),
    "directive fair": in_process("fair true"),
    "directive spack": in_process("spack 'bwa'"),
    "directive arch": in_process("arch 'linux/x86_64'"),
    "directive maxSubmitAwait": in_process("maxSubmitAwait '10 min'"),
    "directive array": in_process("array 0"),
    "directive resourceLimits": in_process("resourceLimits cpus: 1"),
    "directive hints": in_process("hints team: 'a'"),
    "option arity": in_process(output="path 'a', arity: '1'", command="touch a"),
    "option topic": in_process(output="path 'a', topic: 'some'", command="touch a"),
    "qualifier eval": in_process(output="eval 'echo 1'"),
    "method splitJson": in_workflow("channel.of('[1]').splitJson()"),
    # The operator of this name fails in Nextflow 26.04, so this is the method of a file.
    "method countJson": expression("file('list.json').countJson()"),
    "method listDirectory": expression("projectDir.listDirectory()"),
    "factory topic": in_workflow("channel.topic('other').ifEmpty(1)"),
    # A call would need the records of an earlier run, so it is only looked up.
    "factory fromLineage": expression("nextflow.Channel.methods.find { m -> m.name == 'fromLineage' }.name"),
    "function env": expression("env('HOME')"),
    "function record": expression("record(id: 1)"),
    "flag nextflow.preview.types": expression("1", "nextflow.preview.types = true"),
    "flag nextflow.enable.types": expression("1", TYPES),
    "syntax annotation": expression("same(1)", "def same(n: Integer) -> Integer {\n    return n\n}"),
    "syntax params": expression("1", "params {\n    n: Integer = 1\n}\nworkflow {\n}"),
    "syntax typed process": in_workflow("P(1)", TYPES + TYPED),
    "syntax record": expression("1", "record Sample {\n    id: String\n}"),
    "syntax pipeline include": expression("1", "include { workflow as OTHER } from '../other'"),
    **{key: expression(key.split()[1]) for key in FEATURES if key.startswith(("property ", "class "))},
}
# The table gives only the first version. These are refused again from a later one.
WITHDRAWN = {"flag nextflow.preview.types": "26.04"}


def is_expected(key):
    is_withdrawn = key in WITHDRAWN and nextflow.is_at_least(WITHDRAWN[key])
    return nextflow.is_at_least(FEATURES[key].version) and not is_withdrawn


def pipeline_using(pipeline, keys):
    flags = "".join(f"{FEATURES[key].flag} = true\n" for key in keys if FEATURES[key].flag)
    includes, calls = "", ""
    for number, key in enumerate(keys):
        pipeline.write(f"use{number}/main.nf", SCRIPTS[key])
        includes += f"include {{ USE as USE_{number} }} from './use{number}/main'\n"
        calls += f"    USE_{number}().view {{ _value -> 'seen {key}: yes' }}\n"
        if key.startswith("folder "):
            program = f"use{number}/resources/usr/bin/own-program"
            (pipeline.write(program, "#!/bin/sh\n") / program).chmod(0o755)
    pipeline.write("list.json", [1]).write("other.nf", "workflow {\n}\n")
    return pipeline.write("main.nf", f"{flags}{includes}workflow {{\n{calls}}}\n")


def test_each_feature_has_a_script():
    assert set(SCRIPTS) == set(FEATURES)


def test_features_up_to_this_version_work(workspace):
    keys = [key for key in FEATURES if is_expected(key)]
    assert set(nextflow.seen_in(nextflow.run(pipeline_using(workspace(), keys)))) == set(keys)


def test_the_others_do_not(workspace):
    keys = [key for key in FEATURES if not is_expected(key)]
    pipelines = {key: pipeline_using(workspace(str(number)), [key]) for number, key in enumerate(keys)}
    assert [key for key in keys if nextflow.start(pipelines[key].folder, "run", "main.nf").code == 0] == []
