"""Getting a table out of a file: delimited text, a workbook, Parquet, Feather, JSON or NumPy."""
