"""A file or a DataFrame comes in; tables of named columns of text go out. Start at `gathering`.
`sheets` lists what a file holds, and `layout` finds the table in each. A column's `place` is its position in a row."""
