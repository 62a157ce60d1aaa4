"""Building blocks that know nothing of the open study."""
