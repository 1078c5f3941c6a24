purpose: Releases that need a newer Nextflow are ruled out, and explanations say so.
modules:
  o/align:
    1.0.0: {nextflow: ">=24.04.0"}
    2.0.0: {nextflow: ">=25.10.0"}
pipeline:
  includes: [o/align]
steps:
  - run: freeze --nextflow-version 23.10.0
    conflict: [o/align]
  - run: freeze --nextflow-version 24.10.0
    versions: {o/align: 1.0.0}
