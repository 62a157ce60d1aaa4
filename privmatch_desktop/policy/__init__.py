"""An office's rules as it states them, and in words. Nothing here knows a roster."""
