"""The ways in which a table can relate students to schools. Each has a file, with its evidence and its reading."""
