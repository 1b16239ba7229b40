"""A simulated building, and the demonstration that runs the whole product on it."""
