"""Real CPython in child processes. `pool` is the parent's side and `child` the other."""
