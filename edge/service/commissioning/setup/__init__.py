"""`edge init`. The numbers that were heard come in, and the gateway file goes out. Start at `init`.
`evidence` ranks them, and `proposal` chooses, with `units` and `stamps` for the further keys of each."""
