process STATS {
}
