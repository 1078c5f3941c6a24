process STATS {
    input:
    tuple val(meta), path(bam)
    val depth
    tuple val(meta2), path(fasta)

    output:
    tuple val(meta), path('*.txt'), emit: table

    script:
    """
    stats $bam $fasta $depth
    """
}
