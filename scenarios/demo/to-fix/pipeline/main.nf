include { TRIM } from 'demo/trim'
include { ALIGN } from 'demo/align'
include { INDEX } from 'demo/index'
include { STATS } from 'demo/stats'

workflow {
    reads = channel.fromPath(params.reads).map { fq -> [[id: fq.simpleName], fq] }
    genome = channel.value([[:], file(params.fasta)])
    sizes = channel.value([[:], file(params.fai)])
    versions = channel.topic('versions').map { entry -> entry.join(' ') }
    TRIM(reads)
    versions = versions.mix(TRIM.out.versions.first())
    ALIGN(TRIM.out.reads, genome, sizes)
    bams = ALIGN.out.bam
    INDEX(bams, [])
    INDEX.out.bai.view()
    STATS(bams, file(params.fasta), 30)
    STATS.out.table.view()
    versions.collectFile(name: 'versions.yml', newLine: true)
}
