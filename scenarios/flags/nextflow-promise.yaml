purpose: Without the flag, a release that needs more than the pipeline promises gets a warning.
modules:
  o/align:
    1.0.0: {nextflow: ">=25.10.0"}
pipeline:
  includes: [o/align]
  nextflow: "!>=24.04.0"
steps:
  - run: freeze
    says: needs Nextflow >=25.10.0
