"""Images that config gives to processes."""

import nfsolve

CONFIG = """
params {
    wf {
        tag = 'sha1'
    }
}
params.registry = 'example.org'
process {
    withLabel: common {
        container = "lab/common:${params.wf.tag}"
    }
    withName: 'SORT|OWN' {
        ext.docker = "${params.registry}/sort:2"
        ext.image = 'https://example.org/sort:2'
    }
}
profiles {
    cloud {
        process {
            withLabel: common {
                container = "${params.registry}/common:${params.wf.tag}"
            }
        }
    }
}
"""
DIRECTIVES = {
    "labelled": "label 'common'",
    "sort": "container \"${workflow.containerEngine == 'singularity' ? task.ext.image : task.ext.docker}\"",
    "own": "label 'common'\ncontainer 'lab/own:1'",
    "open": "container params.image",
}


def test_a_process_without_a_plain_image_gets_those_of_its_config(workspace):
    folder = workspace().write("nextflow.config", CONFIG).include(*(f"./local/{name}" for name in DIRECTIVES))
    for name, directives in DIRECTIVES.items():
        folder.write(f"local/{name}.nf", f"process {name.upper()} {{\n{directives}\ninput:\nval x\nscript:\n''\n}}\n")
    (report,) = nfsolve.software([folder.folder]).pipelines
    assert {module.name: set(module.images) for module in report.modules} == {
        "local/labelled": {"lab/common:sha1", "example.org/common:sha1"},
        "local/sort": {"https://example.org/sort:2", "example.org/sort:2"},
        "local/own": {"lab/own:1"},
        "local/open": set(),
    }
    assert [w for w in report.warnings if "computed" in w] == [
        "local/open.nf:2: a value of `container` is left out, since it is computed"
    ]
