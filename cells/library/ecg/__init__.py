"""`ecg_channel` and its parts, each of which is also a cell of its own."""
