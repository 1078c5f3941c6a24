process INDEX {
    input:
    tuple val(meta), path(bam)
    path regions

    output:
    tuple val(meta), path('*.bai'), emit: bai, optional: true
    tuple val(meta), path('*.csi'), emit: csi, optional: true

    script:
    def option = regions ? "--only $regions" : ''
    """
    index $bam $option
    """
}
