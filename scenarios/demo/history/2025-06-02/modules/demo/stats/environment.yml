dependencies:
  - bioconda::samtools=1.20
