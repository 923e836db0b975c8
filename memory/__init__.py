"""What a run knows: values, outputs, scopes, metadata and results."""
