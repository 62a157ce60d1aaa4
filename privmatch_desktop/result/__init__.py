"""A run, where each application stands in it, and the audit, cutoffs and reasons that follow from that."""
