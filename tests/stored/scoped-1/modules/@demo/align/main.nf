process ALIGN {
}
