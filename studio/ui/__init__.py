"""The web interface: the home page, the editor and the inbox, on NiceGUI."""
