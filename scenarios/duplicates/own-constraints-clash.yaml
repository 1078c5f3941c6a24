purpose: Copies cannot reconcile a pin and a range on the same direct module, so the usual fixes are offered.
modules:
  o/a: {1.0.0: {}, 2.0.0: {}}
pipeline:
  includes: [o/a]
  pins: {o/a: 2.0.0}
  ranges: {o/a: <2.0.0}
steps:
  - run: freeze --allow-duplicates
    conflict: [o/a]
    says: nfsolve update o/a
