purpose: An unknown module is named with its place and a likely spelling.
modules:
  o/samtools:
    1.0.0: {}
pipeline:
  includes: [o/samtols]
steps:
  - run: freeze
    conflict: [o/samtols]
