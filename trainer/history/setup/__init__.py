"""Exports and answers come in; the text of a site file goes out, for `trainer init`. Start at `proposal`.
`columns` finds and ranks the columns, `choice` picks among them, and `questions` settles what the files leave open."""
