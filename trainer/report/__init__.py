"""What a fit found and what a model file holds, in the words of a heating engineer."""
