"""Problem files and checkpoints."""
