process ALIGN {
    input:
    tuple val(meta), path(reads)
    tuple val(meta2), path(fasta)
    tuple val(meta3), path(fai)

    output:
    tuple val(meta), path('*.bam'), emit: bam

    script:
    """
    align $fasta $fai $reads
    """
}
