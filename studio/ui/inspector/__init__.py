"""The side panel and the node view: forms for the selected node, wire or workflow."""
