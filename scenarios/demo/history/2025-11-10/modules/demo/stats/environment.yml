dependencies:
  - bioconda::samtools=1.21
