include { ALIGN } from 'demo/align'
include { STATS } from 'demo/stats'

workflow {}
