"""The .xlsx file format."""
