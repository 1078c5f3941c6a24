purpose: The pin that would have to move is shown, with the command that moves both.
modules:
  o/a:
    1.0.0: {o/m: 1.0.0}
    2.0.0: {o/m: 2.0.0}
  o/m:
    1.0.0: {}
    2.0.0: {}
pipeline:
  includes: [o/a]
  pins: {o/a: 1.0.0}
steps:
  - run: why-not o/m@2.0.0
    says: needs other pins to move
