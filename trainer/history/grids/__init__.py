"""A file comes in; its rows of text cells go out, for `files` to find the tables in them.
`containers` unpacks and decodes; `workbook`, `parquet` and `epw` each turn one kind of file into rows."""
