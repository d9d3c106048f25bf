"""The authority file (人名權威檔): persons, bodies, places and subjects, and their use.

authority       one person, body, place or subject, with its variants and its URI
access_points   the names, places and subjects that a unit has
matching        finding the authority that a name refers to
values          cleaning and validating an authority's typed fields
source_xml      writing URIs into a finding aid's own XML
"""
