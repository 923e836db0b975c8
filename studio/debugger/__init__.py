"""Looking into a run, at any of its steps, and changing its course."""
