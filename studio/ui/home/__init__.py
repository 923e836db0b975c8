"""The home page: the workspace's workflows and the examples."""
