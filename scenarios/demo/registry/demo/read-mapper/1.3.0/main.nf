process READ_MAPPER {
    input:
    path data

    output:
    path "mapped.bam"

    script:
    "awk 'NR % 4 == 2' $data > mapped.bam"
}
