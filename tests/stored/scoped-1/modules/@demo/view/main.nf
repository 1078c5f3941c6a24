process VIEW {
}
