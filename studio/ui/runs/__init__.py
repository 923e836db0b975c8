"""Run history: finding runs, looking into one, and comparing two."""
