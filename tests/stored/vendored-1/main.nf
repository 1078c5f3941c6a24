include { ALIGN } from './subworkflows/demo/align'

workflow {}
