"""A workflow as a file: saving, versions, import and export, secrets and custom nodes."""
