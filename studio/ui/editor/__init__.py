"""The editor page. `parts` lists what it is made of, and is where to add more."""
