process CALL_VARIANTS {
    input:
    path data

    output:
    path "calls.vcf"

    script:
    "uniq -u $data > calls.vcf"
}
