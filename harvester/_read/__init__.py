"""From bytes to flat records. Nothing here opens a file or a connection."""
