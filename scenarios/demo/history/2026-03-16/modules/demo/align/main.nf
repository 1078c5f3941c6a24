process ALIGN {
    conda "${moduleDir}/environment.yml"

    input:
    tuple val(meta), path(reads)
    path fasta
    val preset

    output:
    tuple val(meta), path("aligned.bam"), emit: bam

    script:
    "minimap2 -ax $preset $fasta $reads | samtools sort -o aligned.bam"
}
