include { CALL_VARIANTS } from 'demo/call-variants'

workflow RECALIBRATE {
    take:
    data

    emit:
    data | CALL_VARIANTS
}
