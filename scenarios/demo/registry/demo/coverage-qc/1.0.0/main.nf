include { DEPTH } from 'demo/depth'

workflow COVERAGE_QC {
    take:
    data

    emit:
    data | DEPTH
}
