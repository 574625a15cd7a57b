"""The three protocols: the bulk dump, the resolver and the OpenAPI."""
