"""The roles that a column may have, and where each goes in Dublin Core and EAD."""

from dataclasses import dataclass
from typing import Literal


@dataclass(frozen=True)
class ColumnRole:
    """What a column can be used as, such as title or creator, and its DC and EAD elements."""

    english: str
    chinese: str
    dublin_core: str = ""
    ead: str = ""
    labelled: bool = False  # in Dublin Core, the value follows its heading
    single: bool = False  # only one column can have this role
    is_long: bool = False
    index: Literal["name", "place", "subject"] | None = None


ROLES = {
    "key": ColumnRole("Unique number", "唯一編號", "identifier", "did/unitid", single=True),
    "identifier": ColumnRole("Other number", "其他編號", "identifier", "did/unitid"),
    "title": ColumnRole("Title", "題名", single=True),
    "other_title": ColumnRole("Other title", "其他題名", "alternative", "did/unittitle"),
    "date": ColumnRole("Date, or its start", "日期或起始日期", single=True),
    "end_date": ColumnRole("End date", "結束日期", single=True),
    "era": ColumnRole("Date: era", "日期：年號", single=True),
    "year": ColumnRole("Date: year", "日期：年", single=True),
    "month": ColumnRole("Date: month", "日期：月", single=True),
    "day": ColumnRole("Date: day", "日期：日", single=True),
    "creator": ColumnRole("Creator", "產生者", "creator", "did/origination/name", index="name"),
    "contributor": ColumnRole(
        "Contributor", "貢獻者", "contributor", "controlaccess/name", index="name"
    ),
    "subject": ColumnRole("Subject", "主題", "subject", "controlaccess/subject", index="subject"),
    "person": ColumnRole("Person named", "相關人名", "subject", "controlaccess/name", index="name"),
    "place": ColumnRole("Place", "地點", "spatial", "controlaccess/geogname", index="place"),
    "period": ColumnRole("Period", "時期", "temporal", "odd"),
    "description": ColumnRole(
        "Description", "內容描述", "description", "scopecontent", is_long=True
    ),
    "type": ColumnRole("Type or genre", "資料類型", "type", "controlaccess/genreform"),
    "extent": ColumnRole("Extent", "數量", "extent", "did/physdesc/extent", labelled=True),
    "dimensions": ColumnRole(
        "Dimensions", "尺寸", "extent", "did/physdesc/dimensions", labelled=True
    ),
    "medium": ColumnRole("Material or form", "材質或形式", "medium", "did/physdesc/physfacet"),
    "language": ColumnRole("Language", "語文", "language", "did/langmaterial/language"),
    "publisher": ColumnRole("Publisher", "出版者", "description", "odd", labelled=True),
    "holder": ColumnRole("Holding archive", "典藏單位", "", "did/repository", single=True),
    "location": ColumnRole("Shelf or box", "存放位置", "", "did/physloc"),
    "source": ColumnRole("Source", "來源", "source", "odd"),
    "relation": ColumnRole(
        "Related material", "相關資料", "relation", "relatedmaterial", labelled=True
    ),
    "rights": ColumnRole("Rights", "權利", "rights", "userestrict"),
    "image": ColumnRole("Image address", "影像網址", "hasFormat", "dao/@href"),
    "link": ColumnRole("Web address", "網址", "relation", "otherfindaid"),
    "note": ColumnRole("Labelled note", "附註", "description", "odd", labelled=True),
    "fonds": ColumnRole("Fonds or collection", "全宗", single=True),
    "level": ColumnRole("Series or other level above", "系列等上層層級"),
    "path": ColumnRole("Path of levels", "層級路徑", single=True),
    "parent": ColumnRole("Parent's number", "上層編號", single=True),
    "level_name": ColumnRole("Level of description", "描述層級", single=True),
    "access": ColumnRole("Open or closed", "開放與否"),
    "access_field": ColumnRole("The access field of this name", "同名的開放欄位"),
}

DATE_PARTS = ("era", "year", "month", "day")
ACCESS_ROLES = ("access", "access_field")
LEVEL_ROLES = ("fonds", "level", "path")
FILE_RANK = 6  # the position of a file (案卷) among the `ranks` in vocabulary.toml
