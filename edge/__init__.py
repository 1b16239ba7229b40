"""The gateway side of heatcast."""
