purpose: Each way to write a range gets the highest release inside it.
modules:
  o/caret:
    0.2.1: {}
    0.2.5: {}
    0.3.0: {}
  o/tilde:
    1.2.0: {}
    1.2.9: {}
    1.3.0: {}
  o/plus:
    1.2.0: {}
    1.9.0: {}
    2.0.0: {}
  o/except:
    1.0.0: {}
    1.1.0: {}
    1.2.0: {}
pipeline:
  includes: [o/caret, o/tilde, o/plus, o/except]
  ranges: {o/caret: ^0.2.1, o/tilde: ~1.2.0, o/plus: 1.2+, o/except: ">=1, !=1.2.0"}
steps:
  - run: freeze
    versions: {o/caret: 0.2.5, o/tilde: 1.2.9, o/plus: 1.9.0, o/except: 1.1.0}
