include { READ_MAPPER } from 'demo/read-mapper'
include { BAM_SORT } from 'demo/bam-sort'

workflow ALIGN_READS {
    take:
    data

    emit:
    data | READ_MAPPER | BAM_SORT
}
