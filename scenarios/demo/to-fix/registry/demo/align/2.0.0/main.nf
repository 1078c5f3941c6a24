process ALIGN {
    input:
    tuple val(meta), path(reads)
    tuple val(meta2), path(fasta), path(fai)

    output:
    tuple val(meta), path('*.bam'), emit: aligned

    script:
    """
    align $fasta $fai $reads
    """
}
