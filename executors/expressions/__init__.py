"""Expressions and scripts."""
