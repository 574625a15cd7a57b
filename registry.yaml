# The public providers. `harvester` uses this registry when it finds no other.
# It harvests nothing: add `harvest:` to a copy. docs/providers.md says what each can answer.
sources:
  opencitations:
    api: https://api.opencitations.net/skg-if/v1
    profile: opencitations
    rate: 2  # the limit is 180 a minute
  openaire:
    api: https://api.openaire.eu/graph/skg-if/v1
    profile:
      extends: openaire
      # One request for each ID: without a token, the announced limit is 60 an hour.
      schemes:
        doi: [products]
        pmid: [products]
        pmcid: [products]
        arxiv: [products]
        handle: [products]
        orcid: [persons]
        ror: [organisations]
    rate: 1  # the limit with a token is 7,200 an hour
    # A personal token lasts an hour. For anything longer, register a service with OpenAIRE, and add:
    # oauth: {url: https://aai.openaire.eu/oidc/token, client_id: YOUR_CLIENT_ID, secret_env: OPENAIRE_SECRET}
  cessda:
    api: https://skg-if.cessda.eu/api
    profile: cessda
    rate: 1
  teslaris:
    api: https://cris.uns.ac.rs/api/skg-if
    profile: teslaris
    rate: 1
  gotriple:
    api: https://api.gotriple.eu/api/skg-if
    profile:
      extends: gotriple
      schemes: {doi: [products], handle: [products], orcid: [persons]}
    rate: 1
  fsd:
    api: https://api.fsd.tuni.fi/skg-if
    profile:
      schemes: {doi: [products], urn: [products], orcid: [persons], ror: [organisations]}
    rate: 1
  # These four do not speak SKG-IF. Their profiles hold their limits, which `contact` and `token_env` raise.
  crossref:
    api: https://api.crossref.org
    profile: crossref
  datacite:
    api: https://api.datacite.org
    profile: datacite
  openalex:
    api: https://api.openalex.org
    profile: openalex
  ror:
    api: https://api.ror.org/v2
    profile: ror
