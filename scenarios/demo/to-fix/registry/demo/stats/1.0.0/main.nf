process STATS {
    input:
    tuple val(meta), path(bam)
    path fasta
    val depth

    output:
    path '*.txt', emit: table

    script:
    """
    stats $bam $fasta $depth
    """
}
