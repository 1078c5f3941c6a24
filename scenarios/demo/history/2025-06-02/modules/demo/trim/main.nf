process TRIM {
    conda "${moduleDir}/environment.yml"

    input:
    tuple val(meta), path(reads)

    output:
    tuple val(meta), path("trimmed.fq"), emit: reads

    script:
    "fastp -i $reads -o trimmed.fq"
}
