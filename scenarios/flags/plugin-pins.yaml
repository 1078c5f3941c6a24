purpose: Modules that pin a plugin differently get a warning.
modules:
  o/a:
    1.0.0: {plugins: [nf-schema@2.1.0]}
  o/b:
    1.0.0: {plugins: [nf-schema@2.4.0]}
pipeline:
  includes: [o/a, o/b]
steps:
  - run: freeze
    says: disagree on the plugin nf-schema
