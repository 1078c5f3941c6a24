"""Results for other programs: JUnit XML, GitHub annotations and CycloneDX."""
