"""Questions about the store and its graph. Nothing here changes what is published."""
