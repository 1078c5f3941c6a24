purpose: The loop is printed, and `why` ends.
report: https://github.com/astral-sh/uv/issues/19972
modules:
  o/a:
    1.0.0: {o/b: "*"}
  o/b:
    1.0.0: {o/a: "*"}
pipeline:
  includes: [o/a]
steps:
  - run: freeze
    exit: 1
    says: "@o/a → @o/b → @o/a"
  - run: why o/b
    says: main.nf:1
