"""One file for each service. Its parsed reply comes in, and a `Table` in the project's units goes out."""
