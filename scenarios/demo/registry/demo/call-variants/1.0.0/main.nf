process CALL_VARIANTS {
    input:
    path data

    output:
    path "calls.vcf"

    script:
    "varcall $data > calls.vcf"
}
