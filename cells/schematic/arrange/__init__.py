"""Where each part goes on a sheet: current paths, their columns, their order, and their coordinates."""
