"""A synthetic federation with the shape of real Crossref and OpenAlex records. make_realistic.py writes it.

Its rates and spreads were counted in 2,598 works of Crossref and 733 of OpenAlex, unless a comment says otherwise.
"""
