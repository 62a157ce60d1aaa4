"""One report model, and one writer per format."""
