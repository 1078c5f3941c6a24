process STATS {
    conda "${moduleDir}/environment.yml"

    input:
    tuple val(meta), path(bam)
    path fasta

    output:
    tuple val(meta), path("stats.txt"), emit: stats

    script:
    "samtools stats --reference $fasta $bam > stats.txt"
}
