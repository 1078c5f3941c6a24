process DEPTH {
    input:
    path data

    output:
    path "depth.tsv"

    script:
    "bamdepth $data > depth.tsv"
}
