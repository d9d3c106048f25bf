"""Storing the EAD that each unit was loaded from (its source XML), and publishing it again.

component_fields, mixed_content     reading a component's elements into fields
content_rules, attribute_rules      what EAD 2002 allows
mending                             repairing a tree so that it is valid EAD 2002
stored                              storing the XML in an internal field
edits                               updating the XML to match the unit's public fields
closed_images                       removing the links to restricted images
references                          renaming duplicate ids, and removing broken references
html                                rendering its notes as HTML
writer                              preparing the XML for the EAD formats

Trees are `xml.etree` elements whose tags and attributes are local names in lower case.
"""
