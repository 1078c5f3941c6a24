process BAM_SORT {
    input:
    path data

    output:
    path "sorted.bam"

    script:
    "sort -o sorted.bam $data"
}
