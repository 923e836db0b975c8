"""The two web servers: the editor's, and the one behind `studio serve`."""
