"""Cases as tables: CSV, TSV, Excel and pandas frames."""
