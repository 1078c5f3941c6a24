process BAM_SORT {
    input:
    path data

    output:
    path "sorted.bam"

    script:
    "bamsort --index --out sorted.bam $data"
}
