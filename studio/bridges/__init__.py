"""Other file formats, to and from the graph."""
