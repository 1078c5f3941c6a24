process TRIM {
    conda "${moduleDir}/environment.yml"

    input:
    tuple val(meta), path(reads)
    path adapters

    output:
    tuple val(meta), path("trimmed.fq"), emit: reads

    script:
    def known = adapters ? "--adapter_fasta $adapters" : ""
    "fastp -i $reads -o trimmed.fq $known"
}
