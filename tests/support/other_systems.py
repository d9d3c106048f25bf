"""Small files as other systems write them."""

from xml.sax.saxutils import escape

LEADER = "00000nam a2200000 a 4500"
MARKER = "ArchivesSpace field code (please don't edit this row)"


def marc_record(*lines, leader=LEADER):
    """Each line is a field as catalogues print it: `001 b1`, or `245 10 $aTitle`, # for a blank."""
    fields = []
    for line in lines:
        tag, rest = line[:3], line[4:]
        parts = [(part[0], part[1:]) for part in rest[3:].split("$")[1:]]
        fields.append(
            (tag, rest, None) if tag < "010" else (tag, rest[:2].replace("#", " "), parts)
        )
    return leader, fields


def marcxml(*records):
    text = '<collection xmlns="http://www.loc.gov/MARC21/slim">\n'
    for leader, fields in records:
        text += f"<record><leader>{leader}</leader>"
        for tag, head, parts in fields:
            if parts is None:
                text += f'<controlfield tag="{tag}">{head}</controlfield>'
                continue
            inner = "".join(f'<subfield code="{code}">{escape(v)}</subfield>' for code, v in parts)
            text += f'<datafield tag="{tag}" ind1="{head[0]}" ind2="{head[1]}">{inner}</datafield>'
        text += "</record>\n"
    return text + "</collection>"


def iso2709(*records, encoding="utf-8"):
    """With latin-1, each character of a value stands for one byte, such as one of MARC-8."""
    written = b""
    for leader, fields in records:
        directory, data = "", b""
        for tag, head, parts in fields:
            text = head + "".join(f"\x1f{code}{value}" for code, value in parts or ())
            field = f"{text}\x1e".encode(encoding)
            directory += f"{tag}{len(field):04}{len(data):05}"
            data += field
        base, scheme = 25 + len(directory), "a" if encoding == "utf-8" else " "
        head = f"{base + len(data) + 1:05}{leader[5:9]}{scheme}22{base:05}{leader[17:]}"
        written += f"{head}{directory}\x1e".encode() + data + b"\x1d"
    return written


def dacatalog(key, description, encoding="UTF-8"):
    return f"""<?xml version="1.0" encoding="{encoding}"?>
<DACatalog><AdminDesc><Project Creator="某檔案館" GenDate="2009-05-01">某計畫</Project>
<Catalog><Record>內容主題:檔案:農工商部</Record></Catalog>
<DigiArchiveID>
  {key}
</DigiArchiveID><Hyperlink>http://example.org/{key}</Hyperlink></AdminDesc>
<MetaDesc>{description}</MetaDesc></DACatalog>""".encode(encoding)


def archival_objects(*rows, ead="papers"):
    """Return a sheet's rows under their codes, with the row of labels first."""
    codes = dict.fromkeys(code for row in rows for code in row)
    labels = {MARKER: "Field name ", "ead": "EAD ID"} | {code: f"Label of {code}" for code in codes}
    return [labels, *({MARKER: "", "ead": ead} | dict.fromkeys(codes, "") | row for row in rows)]


def report_text(report):
    return "\n".join(map(str, report.problems()))
