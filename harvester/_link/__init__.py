"""From records to clusters."""
