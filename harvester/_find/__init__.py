"""`find`: one question to the harvested graph and to every source that can answer it."""
