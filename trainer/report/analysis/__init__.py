"""What the history says about the building. A clean history and its model come in.
The errors, daily means, suspect days, energy signature, plant hours and the forecast's drivers go out, as numbers."""
