process VIEW {
    input:
    path reads
    output:
    path 'x', emit: result
    script:
    'run'
}
