dependencies:
  - bioconda::minimap2=2.26
  - bioconda::samtools=1.20
