"""Working out an endpoint's dialect from how it behaves, and the profile that allows for it."""
