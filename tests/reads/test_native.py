import ctypes
import subprocess
import sys

import numpy as np
import pytest

from crowdrank.reads import find_overlaps, native
from crowdrank.reads.native import I64, Kernel

VALUES = np.arange(5)


def total(values: I64, size: int) -> int:
    result = 0
    for at in range(size):
        result += values[at]
    return result


@pytest.fixture
def folder(tmp_path, monkeypatch):
    monkeypatch.setenv("NUMBA_CACHE_DIR", str(tmp_path))
    return tmp_path / "crowdrank"


def test_a_kernel_is_compiled_once(folder, monkeypatch):
    assert Kernel(total)(VALUES, 5) == 10
    monkeypatch.delattr(Kernel, "_compile")
    assert Kernel(total)(VALUES, 4) == 6


def test_a_damaged_cache_is_written_again(folder):
    Kernel(total)(VALUES, 5)
    (file,) = folder.iterdir()
    size = file.stat().st_size
    file.write_bytes(file.read_bytes()[:100])
    assert Kernel(total)(VALUES, 5) == 10
    assert file.stat().st_size == size


def test_another_processor_gets_its_own_code(folder, monkeypatch):
    Kernel(total)(VALUES, 5)
    triple = native._host()[0]
    monkeypatch.setattr(native, "_host", lambda: (triple, "", ""))
    assert Kernel(total)(VALUES, 5) == 10
    assert len(list(folder.iterdir())) == 2


def test_it_runs_with_no_folder_to_write_in(folder):
    folder.write_text("a file is in the way")
    assert Kernel(total)(VALUES, 5) == 10


def test_a_kernel_that_needs_numba_at_run_time_runs_uncached(folder):
    def checked(size: int) -> int:
        if size < 0:
            raise ValueError
        return size

    assert Kernel(checked)(3) == 3
    assert not folder.exists()


@pytest.mark.parametrize("values", [VALUES.astype(np.int32), VALUES[::2]], ids=["type", "stride"])
def test_the_wrong_kind_of_array_is_refused(folder, values):
    with pytest.raises(ctypes.ArgumentError):
        Kernel(total)(values, 2)


def test_a_warm_search_imports_nothing_heavy(fixtures):
    reads = fixtures / "reads.fa"
    count = len(list(find_overlaps(reads)))
    script = (
        "import sys; from crowdrank.reads import find_overlaps;"
        "count = len(list(find_overlaps(sys.argv[1])));"
        "print(count, {'numba', 'scipy', 'django'} & {*sys.modules})"
    )
    printed = subprocess.check_output([sys.executable, "-c", script, reads], text=True)
    assert printed == f"{count} set()\n"
