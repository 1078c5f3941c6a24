process ALIGN {
    conda "${moduleDir}/environment.yml"

    input:
    tuple val(meta), path(reads)
    path fasta

    output:
    tuple val(meta), path("aligned.bam"), emit: bam

    script:
    "minimap2 -a $fasta $reads | samtools sort -o aligned.bam"
}
