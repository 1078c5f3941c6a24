process TRIM {
    input:
    tuple val(meta), path(reads)

    output:
    tuple val(meta), path('*.trimmed.fq'), emit: reads
    path 'versions.yml', emit: versions

    script:
    """
    trim $reads
    cat <<-END_VERSIONS > versions.yml
    trim: \$(trim --version)
    END_VERSIONS
    """
}
