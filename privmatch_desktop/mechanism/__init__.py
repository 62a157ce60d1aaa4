"""The plugin contract, the registry, and running one mechanism."""
