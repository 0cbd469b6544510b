import zlib

import numpy as np
import pytest

from gisflow._layers import layer
from gisflow.outputs._changes import checksums_of


@pytest.mark.parametrize("repeats", [1, 500])
@pytest.mark.parametrize("texts", [["O1", "", "Würm", "O1"], ["", "a"], ["a", None, "b"]])
def test_the_checksum_of_texts_is_that_of_format_1_however_they_repeat(texts, repeats):
    column = np.array(texts, dtype=object).repeat(repeats)
    expected = zlib.crc32("\x1f".join(text or "" for text in column).encode())
    assert checksums_of("hydrographs", layer({"element_id": column})) == {"element_id": expected}
