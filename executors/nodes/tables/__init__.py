"""Tables in files: CSV, TSV, JSON, JSON Lines and workbooks."""
