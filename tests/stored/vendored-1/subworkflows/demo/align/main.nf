include { VIEW } from '../../../modules/demo/view'

workflow ALIGN {
}
