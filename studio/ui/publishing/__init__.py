"""The editor's side of running unattended: the Publish dialog, and test calls to a webhook."""
