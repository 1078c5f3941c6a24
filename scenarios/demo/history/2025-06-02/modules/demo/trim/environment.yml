dependencies:
  - bioconda::fastp=0.23.4
