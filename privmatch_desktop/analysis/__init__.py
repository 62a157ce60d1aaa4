"""What the host works out about a matching, taking no mechanism at its word."""
