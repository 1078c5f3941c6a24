include { VIEW } from 'demo/view'

workflow ALIGN {
    take:
    reads

    main:
    VIEW(reads)
}
