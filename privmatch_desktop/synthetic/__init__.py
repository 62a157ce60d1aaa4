"""Made-up markets: the yardstick, and samples with admission rules."""
