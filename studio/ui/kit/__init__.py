"""What every page is built from: controls, dialogs, the theme and error messages."""
