"""Many sites at once. The driver reads and writes the folders; each site is fitted in a process of its own."""
