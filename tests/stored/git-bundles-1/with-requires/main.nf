include { ALIGN } from 'demo/align'

workflow {}
