"""The editor page. `registry` lists what it is made of, and is where to add more."""
