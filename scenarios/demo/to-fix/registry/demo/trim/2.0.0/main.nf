process TRIM {
    input:
    tuple val(meta), path(reads)
    path adapters

    output:
    tuple val(meta), path('*.trimmed.fq'), emit: reads
    tuple val('TRIM'), val('trim'), eval('trim --version'), topic: versions

    script:
    def option = adapters ? "--adapters $adapters" : ''
    """
    trim $reads $option
    """
}
