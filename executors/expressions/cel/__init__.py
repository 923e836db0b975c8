"""CEL, the expression language of MWL definitions."""
