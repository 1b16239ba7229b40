"""Learning a schedule from the meter, checking a stated one, and writing either out."""
