dependencies:
  - bioconda::fastp=0.24.0
