"""Tests of workflows, saved from runs."""
