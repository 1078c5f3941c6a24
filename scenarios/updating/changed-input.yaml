purpose: A preview flags an input that changes, and the file that includes the module.
report: https://github.com/nf-core/tools/issues/1993
modules:
  o/m:
    1.0.0:
      script: |
        process STEP {
            input:
            tuple val(meta), path(bam)

            script:
            'true'
        }
    2.0.0:
      script: |
        process STEP {
            input:
            tuple val(meta), path(bam), path(bai)

            script:
            'true'
        }
pipeline:
  includes: [o/m]
  pins: {o/m: 1.0.0}
steps:
  - run: update --dry-run
    says: --verbose shows how
  - run: update --dry-run --verbose
    says: included at main.nf:1
