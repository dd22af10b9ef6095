"""What a file's columns and values mean: as entries, as a table, and applied to the file."""
