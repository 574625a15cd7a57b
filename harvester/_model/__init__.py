"""What SKG-IF data looks like. Nothing here does any work."""
