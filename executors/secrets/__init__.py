"""Named secrets: where they are kept, how parameters name them, and how they are kept in."""
