"""The ways in which a table can relate students to schools."""
