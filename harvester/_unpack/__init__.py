"""From a file's bytes, however they are packed and encoded, to JSON values."""
