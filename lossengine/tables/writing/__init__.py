"""Tables as we write them: CSV that is safe in a spreadsheet, and Parquet."""
