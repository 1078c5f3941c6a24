purpose: Any two of the three agree, so all three are named.
modules:
  o/a:
    1.0.0: {o/m: "!=1.0.0"}
  o/b:
    1.0.0: {o/m: "!=2.0.0"}
  o/c:
    1.0.0: {o/m: "!=3.0.0"}
  o/m:
    1.0.0: {}
    2.0.0: {}
    3.0.0: {}
pipeline:
  includes: [o/a, o/b, o/c]
steps:
  - run: freeze
    conflict: [o/a, o/b, o/c]
