"""Dates as other catalogues type them: lists, glosses, periods, more eras, and the doubtful."""

import pytest

from mappings.dates import date_problem, read_date, read_range

NORMALS = {
    "1921/1925": [
        *("1921, 1925", "1925; 1921", "1921-1923, 1925, undated", "1921 and 1925", "1921、1925"),
        *("民國10年、14年", "[between 1921 and 1925]", "[1921 or 1925]", "[1921]-[1925]"),
        *("1921-1925 (bulk 1922-1923)", "Inclusive: 1921-1925; Bulk: 1922", "(bulk 1921-1925)"),
        *("民國10年(1921)-民國14年(1925)", "民國10-14年(1921-1925)", "大正10-14", "1921–25"),
    ],
    "1921": [
        *("Spring 1921", "1921 Winter", "民國10年春", "1921年秋季", "1921年底", "early 1921"),
        *(
            "[1921?]",
            "1921(?)",
            "[1921]?",
            "[ca. 1921]",
            "19[21]",
            "19(21)",
            "c1921.",
            "p1921",
            "©1921",
        ),
        *(
            "1912 [i.e. 1921]",
            "1921, n.d.",
            "1921 undated",
            "1921 n.d.",
            "（大正１０年カ）",
            "Taishō 10 [1921]",
            "大10",
            "大正10年頃？",
            "大正10年 月 日届",
        ),
    ],
    "1949": ["民國38年(1949)", "1949（民國38年）", "民國38(1949)年", "1949民國38年", "不詳(1949)"],
    "1949-05-03": ["民國38年(1949)5月3日", "民國38年(1949.5.3)", "1949年5月3日(火)"],
    "1906": ["光緒丙午年", "清光緒三十二年丙午", "光緒32年(丙午)", "光緒丙午(1906)", "光緒丙午春"],
    "1906-01-25": ["光緒丙午年正月初一", "光緒32年歲次丙午孟春初一日"],
    "1906-01/1906-02": ["光緒32年正月(1906)"],
    "1907-01-14": ["光緒32年12月1日(1906)", "光緒32年12月1日(1907)"],
    "1945-08-15": [
        "昭20.8.15",
        "S20.8.15",
        "1945-08-15T00:00:00+09:00",
        "S.20/8/15",
        "㍼20年8月15日",
    ],
    "1936": ["康德3年", "滿洲國康德三年", "康徳3年"],
    "1932-03-09": ["大同元年3月9日"],
    "1948-01-18": ["民國36年臘月初八", "1947年腊月初八日"],
    "1947-09-19": ["民國36年八月初五", "民國36年桂月初五"],
    "1947-08": ["民國36年8月初", "民國36年8月下旬", "8/1947", "août 1947", "民國36-8"],
    "1935-01": ["昭和10年正月"],
    "1858": ["安政5年5月", "江戸時代・安政5年(1858)"],
    "1600": ["明萬曆二十八年", "慶長5年"],
    "1507": ["明正德2年", "明正徳2年", "大明正德二年", "明代正徳2年刊本"],
    "1712": ["正徳2年"],
    "1618": ["天命3年"],
    "1629": ["清天聰3年", "天聪三年"],
    "1638": ["崇德3年"],
    "1645": ["弘光元年"],
    "1875/1908": ["清光緒年間", "光緒(1875-1908)"],
    "1951/1960": ["民國40年代", "民國四十年代", "民40年代", "民國40年代初"],
    "1985/1989": ["昭和60年代"],
    "1930/1939": ["[193-]", "193?", "[193-?]", "193u", "20世紀30年代", "late 1930s", "1930年代初"],
    "1800/1899": [
        "19th century",
        "十九世紀",
        "[18--]",
        "mid-19th century",
        "19世紀末",
        "江戸時代 19世紀",
    ],
    "1890/1909": ["1890s-1900s"],
    "1900/1950": ["1900s-1950"],
    "1978-10/1978-11": ["1978 October/November"],
    "1997": ["1997 Spring/Summer", "1997 Spring, 1997 Summer", "circa. 1997"],
    "2000/2009": ["2000s"],
    "1921-03-21": ["21/3/1921", "3/21/1921", "21.03.1921", "21-Mar-1921", "March 21 [1921]"],
    "1921-03-03": ["3/3/1921", "1921 mrt. 3", "3. März 1921", "3 de marzo de 1921"],
    "1921-03-03/1921-03-05": [
        "March 3-5, 1921",
        "March 3-5 1921",
        "3, 5 Mar. 1921",
        "1921 March 3 and 5",
    ],
    "1942-09-18/1943-06-02": ["18/09/1942-02/06/1943", "9/18/1942 - 6/2/1943"],
    "1980/1981": ["1980/81"],
    "1908/1909": ["1908~09"],
    "1998/2002": ["1998~02"],
    "1935/1937": ["昭和10-12年"],
}


@pytest.mark.parametrize(
    ("typed", "normal"), [(typed, normal) for normal, forms in NORMALS.items() for typed in forms]
)
def test_is_read_with_no_warning(typed, normal):
    dating = read_date(typed)
    assert (dating.normal, date_problem(dating)) == (normal, None)


UNREAD = {
    "date-ambiguous": [
        *("1908–09", "昭和10-12", "ca. 1905-10", "1800s", "1900年代", "01/02/1947", "康熙壬寅年"),
        *("March 1905-06", "1921, 1800s", "1/2/1947-3/4/1947"),
    ],
    "date-inconsistent": [
        *("民國38年(1948)", "1911民國元年", "光緒31年丙午", "光緒32年(1907)"),
        *("民國10-14年(1921-1926)", "民國38年5月3日(1949.5.4)", "明治22年, Meiji 20 [1887]"),
    ],
    "date-impossible": ["宣統丙午年", "康德13年", "31/2/1921", "民國38年2月30日(1949)"],
    "date-unreadable": [
        *(
            "before 1947",
            "1947年以前",
            "丙午年",
            "3-18-86",
            "M12",
            "1947,000",
            "1921, letters",
            "民國",
            "明",
        ),
        *("明天和2年", "清文化2年", "清大同2年", "弘治2年"),
        *("清末~民初", "正德5年", "5, 1921", "jui 1921", "1921, " * 40),
    ],
}


@pytest.mark.parametrize(
    ("typed", "code"), [(typed, code) for code, forms in UNREAD.items() for typed in forms]
)
def test_is_published_exactly_as_typed_with_a_warning(typed, code):
    dating = read_date(typed)
    assert (dating.normal, dating.iso, dating.tidy) == (None, typed, typed)
    assert date_problem(dating).code == code


@pytest.mark.parametrize(
    ("typed", "normal", "code"),
    [
        ("1908-09", "1908-09", "date-month-or-year"),
        ("2000-02, undated", "2000-02", "date-month-or-year"),
        ("1999-00", "1999", "date-month-or-year"),
        ("1908-09, 1912", "1908-09/1912", "date-month-or-year"),
        ("抗戰時期(1937-1945)", "1937/1945", "date-partly-read"),
        ("1947 [12]", "1947", "date-partly-read"),
        ("2947-08-26", "2947-08-26", "date-far-future"),
        ("1947-2948", "1947/2948", "date-far-future"),
        ("民國199年", "2110", "date-far-future"),
    ],
)
def test_a_doubtful_reading_is_told(typed, normal, code):
    dating = read_date(typed)
    problem = date_problem(dating)
    assert (dating.normal, problem.code) == (normal, code)
    assert normal in problem.message("en")
    assert normal in problem.message("zh")


@pytest.mark.parametrize(
    "typed", ["1921, 1925", "Spring 1921", "[193-]", "安政5年5月", "1921-1925 (bulk 1922)"]
)
def test_dublin_core_keeps_what_iso_cannot_say(typed):
    assert read_date(typed).iso == typed


def test_a_far_future_day_keeps_its_bound_for_embargoes():
    assert read_date("2099.1.1", "minguo").earliest == "2099-01-01"


def test_an_ambiguous_cell_is_not_settled_by_joining_it_to_another():
    dating = read_range("昭和10-12", "昭和15年")
    assert (dating.fault, dating.normal) == ("ambiguous", None)
