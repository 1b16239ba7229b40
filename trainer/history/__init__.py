"""An engineer's exports come in; a clean series goes out, with an account of what was done to it. Start at `reading`.

The way is `grids` (bytes to rows), `files` (rows to tables of text), `signals` (tables to samples) and `cleaning`
(samples to interval means). `cells` and `times` parse text, `stated` finds what a file says of itself, `plausibility`
tests the result against physics, and `setup` proposes a site file for `trainer init`.
"""
