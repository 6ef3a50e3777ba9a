"""An SPK is made in the temporary folder, by a library that does not report a failed write."""

import tempfile

import pytest
from jplephem.spk import SPK

resource = pytest.importorskip("resource")


def test_an_spk_that_cannot_be_written_whole_is_an_error_and_the_old_file_stays(staged, tmp_path):
    staged.save(tmp_path)
    good = (path := staged.export(tmp_path, "spk")).read_bytes()
    limits = resource.getrlimit(resource.RLIMIT_FSIZE)
    resource.setrlimit(resource.RLIMIT_FSIZE, (len(good) - 1024, limits[1]))
    try:
        with pytest.raises(OSError, match="temporary folder"):
            staged.export(tmp_path, "spk")
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, limits)
    assert path.read_bytes() == good


def test_an_spk_is_written_through_a_temporary_folder_with_a_long_path(
    staged, tmp_path, monkeypatch
):
    (folder := tmp_path / ("a" * 200) / ("b" * 200)).mkdir(parents=True)
    monkeypatch.setattr(tempfile, "tempdir", str(folder))
    with SPK.open(staged.export(tmp_path / "out", "spk")) as kernel:
        assert kernel.segments[-1].end_second - kernel.segments[0].start_second == pytest.approx(
            8000
        )
