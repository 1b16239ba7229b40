"""A table's header and the text around it come in; what they state of its clock, units and columns goes out.
`statements` joins what `legend` and `clock_names` find in that text with what `archives` knows of weather services."""
