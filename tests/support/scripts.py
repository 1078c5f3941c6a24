"""Nextflow scripts with real signatures and calls."""


def process(name, inputs=("path reads",), outputs=("path 'x', emit: result",), extra=""):
    """The files of a module."""
    sections = "".join(
        f"    {label}:\n" + "".join(f"    {line}\n" for line in lines)
        for label, lines in (("input", inputs), ("output", outputs))
        if lines
    )
    return {"main.nf": f"process {name} {{\n{sections}    script:\n    'run'\n}}\n{extra}", "meta.yml": "name: m\n"}


def workflow(name, calls, takes=("ch",), emits=()):
    """`calls` maps the folder of each included module to the arguments that it gets."""
    symbols = {folder: folder.rpartition("/")[2].upper() for folder in calls}
    lines = [f"include {{ {symbols[folder]} }} from '../../../{folder}/main'" for folder in calls]
    lines += [f"workflow {name} {{", "take:", *takes, "main:"]
    lines += [f"{symbols[folder]}({arguments})" for folder, arguments in calls.items()]
    lines += ["emit:", *emits] if emits else []
    return {"main.nf": "\n".join([*lines, "}\n"]), "meta.yml": "name: w\n"}


def in_folder(folder, files):
    return {f"{folder}/{path}": text for path, text in files.items()}
