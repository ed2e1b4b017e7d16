"""A run is repeated when what it has read changes, and only then."""

from importlib import import_module

import pytest

import gdpbench
from gdpbench.results.store import Store
from tests.helpers import TWO_LINES, write

HEAD = """
import filecmp, glob, os
from pathlib import Path
HERE = Path(__file__).parent

def rewritten(path):
    text = path.read_text()
    path.write_text(text)
    return text
"""


def in_place(folder, offset):
    write(folder / "n.txt", str(offset))


def by_a_link(folder, offset):
    write(folder / f"version{offset}", str(offset))
    (folder / "n.txt").unlink(missing_ok=True)
    (folder / "n.txt").symlink_to(f"version{offset}")


def by_a_linked_folder(folder, offset):
    (folder / f"version{offset}").mkdir(exist_ok=True)
    write(folder / f"version{offset}" / "1", str(offset))
    (folder / "parts").unlink(missing_ok=True)
    (folder / "parts").symlink_to(f"version{offset}")


def by_one_more_file(folder, offset):
    (folder / "parts").mkdir(exist_ok=True)
    write(folder / "parts" / str(offset), "1")


@pytest.mark.parametrize(
    ("reading", "change"),
    [
        ("int((HERE / 'n.txt').read_text())", in_place),
        ("int(Path(__file__[:-4] + 'n.' + 'txt').read_text())", in_place),
        ("int(open(HERE / 'n.txt', 'r+').read())", in_place),
        ("int(rewritten(HERE / 'n.txt'))", in_place),
        ("int(Path(__file__[:-4] + 'n.' + 'txt').read_text())", by_a_link),
        ("int(os.popen(f'cd {HERE}; cat ' + 'n.txt').read())", by_a_link),
        ("int((HERE / 'parts' / '1').read_text())", by_a_linked_folder),
        ("sum(int(open(each).read()) for each in glob.glob(f'{HERE}/parts/*'))", by_one_more_file),
        ("len([*HERE.glob('parts/*')])", by_one_more_file),
        ("len(os.listdir(HERE / 'parts'))", by_one_more_file),
        ("len(filecmp.dircmp(HERE / 'parts', HERE / 'parts').common)", by_one_more_file),
    ],
)
def test_changed_data_are_never_answered_from_the_store(tmp_path, reading, change):
    path = write(tmp_path / "m.py", TWO_LINES, HEAD, f"def build(): return two_lines({reading})")
    experiment = {"instances": [f"{path}:build"], "strategies": ["bigm"]}
    times = []
    for offset in (1, 1, 2):
        change(tmp_path, offset)
        runs = gdpbench.run(experiment, tmp_path / "out")
        assert list(runs["objective"]) == [14 + offset]
        times.append(runs["total_s"][0])
    assert times[0] == times[1] != times[2]


def test_a_file_that_the_code_adds_to_is_no_input(tmp_path):
    counts = """
    def build():
        with open(HERE / "count.txt", "r+") as file:
            file.write(file.read() + "x")
        return two_lines()
    """
    path, _ = write(tmp_path / "m.py", TWO_LINES, HEAD, counts), write(tmp_path / "count.txt", "x")
    runs = gdpbench.run({"instances": path, "strategies": ["bigm", "hull"]}, tmp_path / "out")
    assert list(runs["objective"]) == [114, 114]
    assert [run.inputs for run in Store(tmp_path / "out").runs()] == [{}, {}]


def test_a_project_under_usr_has_inputs_like_any_other(tmp_path):
    looks = """
    import contextlib

    def build():
        for name in ("/usr/src/app/absent.csv", "/usr/local/absent.csv", "/proc/self/status"):
            with contextlib.suppress(OSError):
                open(name).close()
        return two_lines()
    """
    path = write(tmp_path / "m.py", TWO_LINES, looks)
    (key,) = gdpbench.run({"instances": path, "strategies": "bigm"}, tmp_path / "out")["run"]
    inputs = Store(tmp_path / "out").find(key).inputs
    assert set(map(str, inputs)) == {"/usr/src/app/absent.csv", "/usr/local/absent.csv"}


def test_what_another_program_writes_for_a_moment_is_no_input(tmp_path):
    asks = """
    import subprocess, sys, tempfile
    from pathlib import Path

    def build():
        with tempfile.TemporaryDirectory() as folder:
            answer = Path(folder, "answer")
            subprocess.run([sys.executable, "-c", f"open({str(answer)!r}, 'w').write('3')"])
            return two_lines(int(answer.read_text()))
    """
    path = write(tmp_path / "m.py", TWO_LINES, asks)
    runs = gdpbench.run({"instances": f"{path}:build", "strategies": "bigm"}, tmp_path / "out")
    assert list(runs["objective"]) == [17]
    assert Store(tmp_path / "out").find(runs["run"][0]).inputs == {}


def test_the_font_cache_of_a_script_that_plots_is_no_input(tmp_path):
    import_module("matplotlib.font_manager")  # It writes the cache, which the run then only reads.
    path = write(tmp_path / "m.py", TWO_LINES, "import matplotlib.font_manager")
    runs = gdpbench.run({"instances": f"{path}:two_lines", "strategies": "bigm"}, tmp_path / "out")
    assert list(runs["objective"]) == [114]
    assert Store(tmp_path / "out").find(runs["run"][0]).inputs == {}


@pytest.mark.parametrize("library", ["matplotlib.font_manager", "dask.sizeof"])
def test_what_a_library_lists_on_import_is_no_input(tmp_path, monkeypatch, library):
    monkeypatch.setenv("MPLCONFIGDIR", str(tmp_path / "new"))  # Matplotlib then looks for fonts.
    path = write(tmp_path / "m.py", TWO_LINES, f"import {library}")
    runs = gdpbench.run({"instances": f"{path}:two_lines", "strategies": "bigm"}, tmp_path / "out")
    assert list(runs["objective"]) == [114]
    assert Store(tmp_path / "out").find(runs["run"][0]).inputs == {}
