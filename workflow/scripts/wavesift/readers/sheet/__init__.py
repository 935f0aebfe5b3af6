"""The sample sheet, which has a row for each night."""
