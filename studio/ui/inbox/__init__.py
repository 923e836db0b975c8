"""The inbox, where people answer the tasks that runs wait for."""
