# How each known provider departs from the OpenAPI. docs/providers.md explains the settings
# and says on what evidence each profile rests.
spec: {}

opencitations:
  listings: [products, persons, organisations, grants, venues, topics, datasources]
  schemes:  # grants, topics and data sources are always empty
    doi: [products, venues]
    pmid: [products]
    pmcid: [products]
    arxiv: [products]
    isbn: [products, venues]
    issn: [venues]
    eissn: [venues]
    orcid: [persons]
    viaf: [persons]
    ror: [organisations]
    crossref: [organisations]
    wikidata: [products, persons, organisations]
    openalex: [products, venues]
  also_as_url: []
  value_pattern: '[^,&#"\\]*'  # the query is decoded before it is split, and values go into SPARQL unescaped
  find_filters: [  # it also takes those on affiliations and funding, and they never match
    cf.search.title, cf.search.name, cf.search.family_name, cf.cites, cf.cites_doi, cf.cited_by, cf.cited_by_doi,
    cf.contributions_orcid, contributions.by.identifiers.id, contributions.by.local_identifier,
  ]
  by_id: url
  id_prefixes: [https://w3id.org/oc/meta/]
  first_page: 1
  token_prefix: ""

openaire:
  send_scheme: [doi, pmid, pmcid, arxiv, handle, orcid, ror]
  by_id: short
  # A top-level id is the record's API URL, while references have only its last segment.
  short_id: "/(?:products|persons|organisations|grants|venues|topics|datasources)/([^/]+)$"

cessda:
  listings: [products, topics, persons, organisations]  # the last two in its newer code
  schemes:
    doi: [products]
    urn: [products]
    handle: [products]
    fsd: [products]
    orcid: [persons]
    ror: [organisations]
  also_as_url: [doi, orcid, ror]  # values are as the archive wrote them
  value_pattern: ".*"  # its older code splits the filter before it decodes it
  values_are_patterns: true  # in its older code
  find_filters: [cf.search.title, cf.search.name, cf.search.labels, cf.contributions_orcid, cf.contributions_aff_ror]
  short_id: '^(.+)\?lang=\w+$'
  first_page: 1
  page_size: 150

teslaris:
  listings: {products: product, persons: person, organisations: organisation, venues: venue}
  schemes:
    orcid: [persons]
    ror: [organisations]
    openalex: [products, organisations, venues]
  pid_key: identifiers.value
  also_as_url: []
  value_pattern: "[A-Za-z0-9_.@-]+"
  by_id: short
  id_pattern: '\(?[A-Za-z][A-Za-z_.-]*\)[0-9]+'  # (TESLARIS)123, with the installation's own prefix
  first_page: 0
  changed_since: dateFrom

gotriple:
  id_pattern: '\S*[|:]\S*'  # `by` is a name, and `term` may be a keyword
  first_page: 1

doira:
  listings: [products, grants]
  schemes:
    doi: [products, grants]
  pid_in_path: true
  find_filters: [  # it takes a second filter that it does not know for a part of the first one's value
    cf.search.title, cf.contributions_orcid, cf.contributions_aff_ror, cf.cites_doi, cf.cited_by_doi,
    funding_agency.identifiers.value,
  ]
  by_id: url
  id_prefixes: [https://doi.org/]
  first_page: 1

ehri:
  listings:
    products: products
    persons: entities?type=person
    organisations: entities?type=organisation
    grants: entities?type=grant
    venues: entities?type=venue
    topics: entities?type=topic
    datasources: entities?type=datasource
  also_as_url: []
  find_filters: []  # it ignores filters
  by_id: never
  size_parameter: limit
  page_size: 500

clarin:
  schemes: {}  # its older code ignores filters, and its newer has none for a PID
  by_id: never  # the route and the ids differ between its versions
  size_parameter: limit

bip:
  listings: [products]
  schemes:
    doi: [products]  # it calls every PID a DOI
  plain_filters: true
  by_id: url
  id_prefixes: [https://explore.openaire.eu/]
  first_page: 1

sshoc:
  listings: [products, persons]
  schemes: {}  # it ignores filters
  find_filters: []
  by_id: short
  id_prefixes: [https://marketplace.sshopencloud.eu/]
  first_page: 1

# These four do not speak SKG-IF. Each has a crosswalk in _read/crosswalks and a way of asking in _sources/services.
crossref:
  service: crossref
  listings: {products: works}
  page_size: 500  # it allows 1,000, but works with thousands of authors or references come in runs
  changed_since: from-index-date
  filters:
    example: prefix:10.1234
    dump: https://doi.org/10.13003/nggf-vt1j
    values: {"*": '[^,]+'}  # it splits on every comma
  allows:
    anonymous: {rate: 3, list_rate: 1, concurrency: 1}
    contact: {rate: 10, list_rate: 3, concurrency: 3}
    token: {rate: 150}
  token_header: Crossref-Plus-API-Token

datacite:
  service: datacite
  listings: {products: dois}
  page_size: 500
  changed_since: updated
  filters:
    example: prefix:10.1234
    dump: https://datafiles.datacite.org
    # It ignores a parameter that it does not know, and would then list everything.
    keys: [
      query, prefix, client-id, provider-id, consortium-id, affiliation-id, affiliation-country, funder-id, funded-by,
      include-funder-child-organizations, user-id, resource-type-id, resource-type, subject, field-of-science, license,
      published, created, registered, schema-version, re3data-id, opendoar-id, certificate, client-type, source,
      has-citations, has-references, has-parts, has-part-of, has-versions, has-version-of, has-views, has-downloads,
      has-person, has-affiliation, has-organization, has-funder,
    ]
    values:
      affiliation-id: &one '[^,]+'
      consortium-id: *one
      funded-by: *one
      funder-id: '(https://doi\.org/)?10\.13039/[^,]+(,(https://doi\.org/)?10\.13039/[^,]+)*'  # else it matches nothing
      user-id: *one
      published: &years '[0-9]{4}(,[0-9]{4})*'
      created: *years
      registered: *years
    repeatable: false
    joined_by_or: [client-id, provider-id, affiliation-id, funder-id, has-affiliation, has-organization, has-funder]
  allows:  # 500, 1,000 and 3,000 in five minutes
    anonymous: {rate: 1.6}
    contact: {rate: 3.2}
    token: {rate: 9.7}

openalex:
  service: openalex
  listings:
    products: works
    persons: authors
    organisations: institutions
    venues: sources
    topics: topics
    grants: awards
  filters:
    example: doi_starts_with:10.1234
    dump: s3://openalex
    values: {"*": '([^,"]|"[^"]*")+'}  # a comma splits filters, unless it is in double quotes
  allows:  # 10 a second without a key, 30 with a free one; what a key raises most is the day's budget of lists
    anonymous: {rate: 3}
    token: {rate: 30}

ror:
  service: ror
  listings: {organisations: organizations}
  changed_since: admin.last_modified.date
  filters:
    example: country.country_code:NL
    dump: https://doi.org/10.5281/zenodo.6347574
    keys: [
      query.advanced, types, status, country.country_code, country.country_name,
      locations.geonames_details.country_code, locations.geonames_details.country_name,
      locations.geonames_details.continent_code, locations.geonames_details.continent_name,
    ]
    values: {"*": '[^,:]+', query.advanced: '.+'}
  allows:
    anonymous: {rate: 3}
    token: {rate: 6}  # 2,000 in five minutes
  token_header: Client-Id
  token_prefix: ""
