"""The five steps of a season, and the bar that leads through them."""
