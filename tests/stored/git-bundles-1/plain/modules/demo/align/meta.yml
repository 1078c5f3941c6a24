name: align
components:
  - view
