"""All that needs Qt: PDF files, with or without a display, and the logo."""
