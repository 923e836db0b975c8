"""Token routing: nodes run once per arriving token, and cycles are allowed.

A token is a child activation of its container's router, and works in the scope it was given.
"""
