"""Tables come in; the columns that could hold a signal go out, the likeliest first.
`search` parses them, `continuation` joins those that run on through several files, and `evidence` weighs them."""
