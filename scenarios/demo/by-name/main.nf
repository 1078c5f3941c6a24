include { ALIGN_READS } from 'demo/align-reads'
include { COVERAGE_QC } from 'demo/coverage-qc'

workflow {
    channel.fromPath(params.reads) | ALIGN_READS | COVERAGE_QC | view { depth -> depth.text.trim() }
}
