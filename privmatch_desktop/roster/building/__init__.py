"""From tables and a complete mapping to a market."""
