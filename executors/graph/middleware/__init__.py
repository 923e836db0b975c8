"""Middleware entries and call objects as a file holds them."""
