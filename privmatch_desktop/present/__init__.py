"""Tables, charts, the graph and verdicts: what the window and the reports both show."""
