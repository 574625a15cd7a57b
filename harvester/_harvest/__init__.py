"""A harvest: fetch, read, link and publish."""
