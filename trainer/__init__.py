"""The laptop side of heatcast."""
