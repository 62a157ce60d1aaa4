"""What a family reads, in its own language: letters and notices."""
