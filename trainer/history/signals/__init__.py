"""Tables of text come in; each signal's samples go out, at UTC times and in the units of history.csv.
`sources` finds the columns that the site file names, `columns` parses them, and `samples` converts them.
`file_clock` decides whose clock a table follows, and `belonging` which of its rows are the signal's."""
