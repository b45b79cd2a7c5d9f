"""Files of several megabytes take faster paths, which must read the same numbers."""

import numpy as np
import pytest

from excitonfit import InputError, load_spectra


@pytest.mark.parametrize("separator", [",", " "])
@pytest.mark.parametrize("shape", [(30_000, 10), (500, 700)], ids=["tall", "wide"])
def test_a_large_file_is_read_exactly_and_a_bad_cell_is_found(tmp_path, shape, separator):
    counts = np.random.default_rng(0).integers(100_000, 999_999, shape)
    energy = 1600 + np.arange(len(counts)) / 128
    lines = [separator.join(["meV", *(f"{step}V" for step in range(shape[1]))])]
    lines += [
        separator.join(map(str, [at, *row]))
        for at, row in zip(energy.tolist(), counts.tolist(), strict=True)
    ]
    (path := tmp_path / "large.txt").write_text("\n".join(lines))
    assert path.stat().st_size > 2_000_000
    np.testing.assert_array_equal(load_spectra(path), counts.T)

    lines[400] += "x"
    path.write_text("\n".join(lines))
    with pytest.raises(InputError, match="line 401"):
        load_spectra(path)
