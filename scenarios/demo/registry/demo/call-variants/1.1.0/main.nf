include { RECALIBRATE } from 'demo/recalibrate'

workflow CALL_VARIANTS {
    take:
    data

    emit:
    data | RECALIBRATE
}
