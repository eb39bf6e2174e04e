"""Market data files, as their publishers lay them out and in the layouts of Novare."""
