process BAM_SORT {
    input:
    path data

    output:
    path "sorted.bam"

    script:
    "bamsort $data sorted.bam"
}
