"""Ids, numbers and times as people type them. The importer and the rules read them alike."""
