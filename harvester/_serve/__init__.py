"""The merged graph as an SKG: the resolver protocol and the OpenAPI."""
