import pytest

from mappings.folding import fold

FAMILIES = "台臺 验験驗 衛衞卫 並并 裡裏 鐵鉄铁 鹽塩盐 關関关 Ａａa ０0 カかｶ Éé ςσΣ （( 豈\uf900"


@pytest.mark.parametrize("family", FAMILIES.split())
def test_variants_fold_alike(family):
    assert len(set(fold(family))) == 1


def test_different_characters_stay_apart():
    assert len(set(fold("湖胡北南かがab01"))) == 10


def test_every_character_folds_to_one_that_folds_to_itself():
    text = "".join(map(chr, [*range(0xD800), *range(0xE000, 0x30000)]))
    folded = fold(text)
    assert len(folded) == len(text)
    assert fold(folded) == folded
