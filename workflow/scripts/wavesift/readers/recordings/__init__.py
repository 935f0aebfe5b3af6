"""Recordings: a module for each format, behind the table in `formats`."""
