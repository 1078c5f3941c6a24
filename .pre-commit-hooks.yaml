- id: nfsolve-freeze-check
  name: nfsolve freeze --check
  description: Fails when the pins do not match what the pipeline includes. It writes nothing.
  entry: nfsolve freeze --check
  language: python
  pass_filenames: false
  # A deleted file can make the pins stale too, and pre-commit shows no deletions to a `files` pattern.
  always_run: true
