"""Reading other systems' spreadsheet templates, which are recognised by their headings.

templates        recognising a table's template, and choosing its reader
template_table   reading a template's own columns, and passing the others on
archivesspace    ArchivesSpace's sheet of archival objects; its codes are in archivesspace_codes
registers        accessions and digital objects, from ArchivesSpace and AtoM
atom_fields      AtoM's events, and its RAD columns, for `readers/atom.py`
dublin_core      plain Dublin Core, with Omeka's and DSpace's headings
"""
