# The demo's federation. Nothing listens at these addresses: pass `--replay exchanges`.
sources:
  library:
    resolver: http://127.0.0.1:8701
  index:
    api: http://127.0.0.1:8702
    base: https://index.example.org/id/
    harvest: [products, persons, venues]
  archive:
    dump: http://127.0.0.1:8703/dump.zip
    base: https://archive.example.org/
