"""Node Studio's library API."""
