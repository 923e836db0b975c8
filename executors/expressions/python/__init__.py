"""Python expressions and scripts, interpreted on asteval."""
