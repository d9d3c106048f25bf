"""EAD3: its grammar, a writer of valid XML, and the conversions from and to EAD 2002.

Trees are `xml.etree` elements with no namespaces, so `xlink:href` is plain `href`.
"""
