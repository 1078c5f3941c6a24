purpose: A release that only announces its deprecation is no update.
report: https://github.com/nf-core/genomeqc/pull/253
modules:
  o/m:
    1.0.0: {}
    2.0.0: {script: "def deprecation_message = 'This module is deprecated. Use o/n.'\nprocess M {\n  script:\n  assert false: deprecation_message\n}\n"}
pipeline:
  includes: [o/m]
  pins: {o/m: 1.0.0}
steps:
  - run: update
    versions: {o/m: 1.0.0}
    says: Use o/n
