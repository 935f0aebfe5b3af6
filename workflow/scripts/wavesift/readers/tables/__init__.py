"""Any spreadsheet as cells: encodings, separators, numbers and times."""
