include { VIEW } from '../../../modules/demo/view/main'

workflow ALIGN {
    take:
    reads

    main:
    VIEW(reads)
}
