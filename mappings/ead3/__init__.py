"""EAD3: what it allows, writing it valid, and converting it from and to EAD 2002.

The trees are `xml.etree`'s, with no namespaces. A link's attributes in EAD 2002 go by their local
names too, as in the DTD.
"""
