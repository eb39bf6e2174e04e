"""One module for each thing that must hold."""
