"""What the files leave open comes in; answers go out, from the options, the values or the engineer.
Each file settles one matter: the building's `location`, and a signal's `columns`, `rows`, `units` and `clocks`."""
