"""Made-up rows, complete enough to load without a warning."""


def volume(number, **cells):
    """An `imh` row, under levels known by name."""
    return {
        "館藏號": f"06-21-{number:04}",
        "題名": f"第{number}冊",
        "全宗名": "農工商部",
        "副全宗名": "水利",
        "系列名": "湖北",
        "宗名": "堤工",
        "頁數": "10",
        "主題": "經濟檔案",
    } | cells


def volumes(count, **cells):
    return [volume(number, **cells) for number in range(1, count + 1)]


def volume_name(number):
    return f"imh/06-21-{number:04}"


def folder(number, **cells):
    """An `nrc` 卷, with a key composed of numbered levels."""
    return {
        "副全宗號": "01",
        "系列號": "03",
        "副系列號": "05",
        "卷號": str(number),
        "卷名": f"第{number}卷",
        "內容描述": "註冊書圖",
        "最後頁次": "32",
        "影像使用限制": "開放",
    } | cells


def drawing(folder_number, page, **cells):
    """An `nrc` 件, inside a 卷."""
    numbers = {"副全宗號": "01", "系列號": "03", "副系列號": "05", "卷號": str(folder_number)}
    return numbers | {"藍圖名稱": f"圖{page}", "藍圖影像掃描號": f"{page:04}a"} | cells


def problems(report, severity=None):
    return [
        (problem.code, problem.row, problem.column)
        for problem in report.problems()
        if severity in (None, problem.severity)
    ]


def counts(report):
    return {name: count for name, count in report.counts.items() if count}
