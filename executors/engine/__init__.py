"""The stepping core: synchronous, deterministic and free of I/O."""
