process BAM_SORT {
    input:
    path data

    output:
    path "sorted.bam"

    script:
    "sort $data > sorted.bam"
}
