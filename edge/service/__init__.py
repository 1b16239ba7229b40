"""The running gateway: its settings, its connection, its cycle and what it keeps on disk."""
