process INDEX {
    input:
    tuple val(meta), path(bam)

    output:
    tuple val(meta), path('*.{bai,csi}'), emit: index

    script:
    """
    index $bam
    """
}
