"""When a table's rows are: the spellings of a time, its columns, and the year that they make."""
