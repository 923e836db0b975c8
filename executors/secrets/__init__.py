"""Named secrets: their store, references to them in parameters, and masking of their values."""
