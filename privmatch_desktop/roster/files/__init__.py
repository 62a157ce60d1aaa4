"""From bytes to tables of text, and the ids and numbers in their cells."""
