"""Markets, matchings, tie-breaking and generators: immutable arrays, no files."""
