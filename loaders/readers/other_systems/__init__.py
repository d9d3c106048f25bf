"""Tables in other systems' templates, which are known by their headings and need no profile.

templates        which template a table has, and its source
template_table   reading a template's own columns, and passing the others on
archivesspace    ArchivesSpace's sheet of archival objects; its codes are in archivesspace_codes
registers        accessions and digital objects, from ArchivesSpace and AtoM
atom_fields      AtoM's events, and its RAD columns, for `readers/atom.py`
dublin_core      plain Dublin Core, with Omeka's and DSpace's headings
"""
