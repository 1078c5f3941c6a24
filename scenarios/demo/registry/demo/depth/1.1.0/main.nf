process DEPTH {
    input:
    path data

    output:
    path "depth.tsv"

    script:
    "uniq -c $data | sort -rn | awk 'NR == 1' > depth.tsv"
}
