"""Reading and writing files safely: text encodings, atomic writes and per-user configuration."""
