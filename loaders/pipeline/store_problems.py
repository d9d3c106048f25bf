"""The store's errors, in words."""

from collections.abc import Iterator
from contextlib import contextmanager

from mappings.problems import Kind, Refusal
from store import errors

_KINDS: dict[type[errors.StoreError], Kind] = {
    errors.Unavailable: Kind(
        "error",
        "store-unavailable",
        en="the database, or the temporary folder, cannot be used: {detail}. "
        "A load is whole or absent (see `fondsfeed history`); mend the cause and try again",
        zh="資料庫或暫存資料夾無法使用：{detail}。載入不會只完成一半（請查看異動紀錄）；請排除原因後再試",
    ),
    errors.Busy: Kind(
        "error",
        "store-busy",
        en="the store is held by another load ({detail}); try again when it ends",
        zh="另一項載入正在進行（{detail}）；請待其結束後再試",
    ),
    errors.TooNew: Kind(
        "error",
        "store-too-new",
        en="the store has format version {detail}, from a newer fondsfeed; upgrade this one",
        zh="資料庫的格式版本為 {detail}，來自較新的 fondsfeed；請升級程式",
    ),
    errors.NotCreated: Kind(
        "error",
        "no-store",
        en="there is no store here; run `fondsfeed init`, or check the setting `database`",
        zh="找不到資料庫；請執行 `fondsfeed init`，或檢查 database 設定",
    ),
    errors.NotEmpty: Kind(
        "error",
        "store-not-empty",
        en="the store already holds loads; restore into a new home or a new database",
        zh="資料庫中已有資料；請還原至新的主目錄或新的資料庫",
    ),
    errors.BadAddress: Kind(
        "error",
        "bad-database",
        en="the database must be postgresql://USER:PASSWORD@HOST/NAME or sqlite:///PATH",
        zh="資料庫位址須為 postgresql://USER:PASSWORD@HOST/NAME 或 sqlite:///PATH",
    ),
    errors.NoDriver: Kind(
        "error",
        "no-driver",
        en="PostgreSQL needs its driver; in the checkout, run: pip install '.[postgresql]'",
        zh="使用 PostgreSQL 需要驅動程式；請在原始碼目錄執行：pip install '.[postgresql]'",
    ),
}


@contextmanager
def as_refusals() -> Iterator[None]:
    try:
        yield
    except errors.StoreError as error:
        raise Refusal(_KINDS[type(error)](detail=str(error))) from error
