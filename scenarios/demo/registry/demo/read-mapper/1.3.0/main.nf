process READ_MAPPER {
    input:
    path data

    output:
    path "mapped.bam"

    script:
    "mapreads $data > mapped.bam"
}
