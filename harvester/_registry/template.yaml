# A registry for `harvester`. Check it with `harvester sources`.

# Sent in the User-Agent, so that a provider can reach you.
# contact: ops@example.org

# The order is the priority: the first source wins a disagreement.
# Each needs at least one of `dump`, `resolver` and `api`.
sources:
  mine:
    dump: dump.zip                  # a URL, a path relative to this file, or a list: [1.tar, 2.tar]
    # base: https://example.org/id/ # for relative ids, where a document has no @base
    # every: 24h                    # for `harvest --due`

  # partner:
  #   resolver: https://partner.example.org   # list_schemes, and resolve/ or search/

  # catalogue:
  #   api: https://catalogue.example.org/skg-if/v1
  #   profile: spec                 # `harvester check catalogue` prints the one that it needs
  #   harvest: [products, persons]  # without this, only `resolve` asks it
  #   rate: 3                       # requests a second
  #   token_env: CATALOGUE_TOKEN    # the variable that holds the token

  # openaire:
  #   api: https://api.openaire.eu/graph/skg-if/v1
  #   profile: openaire
  #   rate: 1
  #   oauth:                        # in place of `token_env`: tokens are fetched, and renewed
  #     url: https://aai.openaire.eu/oidc/token
  #     client_id: YOUR_CLIENT_ID
  #     secret_env: OPENAIRE_SECRET # the variable that holds the client's secret

# Corrections to the merge, by local URL or PID. `harvester conflicts` suggests lines.
# same:
#   - ["orcid:0000-0002-1825-0097", "https://example.org/id/person/7"]
# different:
#   - ["https://example.org/id/product/1", "https://example.org/id/product/2"]
