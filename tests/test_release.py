"""Programs written against either release keep working, and what it stored still opens.

Every expected value is the release's own, as recorded by tests/oracle/release.py. A failure here
is mended in the package, never by recording again from newer code.
"""

import contextlib
import gzip
import inspect
import io
import json
import math
import pickle
import re
import sys
import zipfile
from functools import cache, partial
from importlib import import_module

import numpy as np
import pandas as pd
import pytest
from matplotlib import pyplot

import pyrassoc as ra
from pyrassoc.base.signs import console_text
from tests.oracle import release

pyplot.switch_backend("agg")

RECORDS = {
    number: json.loads(gzip.decompress((folder / "record.json.gz").read_bytes()))
    for number, folder in release.FOLDERS.items()
}
RESULTS = RECORDS[2]["results"]  # it was asked all that the first was, and more
# The defaults that were meant to change, with their new values
NEW_DEFAULTS = {("pyrassoc.scan", "method"): "auto", ("pyrassoc scan", "--method"): "auto"}
# Their text is ours and not R's, so it may say more.
MAY_PRINT_MORE = ("ScanSummary", "Comparison", "PaperTable")
TOLERANCE = 1e-6  # for iterative fits on another machine
FITTED_EFFECT = 3e-3  # a scan's fits stop at a step of this size
SCAN_EFFECT = re.compile(r"^ra\.scan\(lab.*'(odds_ratio|or_lower|or_upper|beta|se)'\]$")
# A released approximation may move, but only towards its exact value. This is the smaller tail of
# the X-linked rs3's trend score, from the two sexes' hypergeometric laws.
EXACT_VALUES = {0.5321985089730958: 0.5290183575104496}
NUMBER = re.compile(r"(\d+\.?\d*(?:e[-+]?\d+)?)")


def each(argument, part):
    """A test for every item of that part of either release's record."""
    items = [(number, item) for number, record in RECORDS.items() for item in record[part]]
    return pytest.mark.parametrize(("number", argument), items)


@pytest.fixture(scope="module")
def inputs(tmp_path_factory):
    folder = tmp_path_factory.mktemp("release")
    release.copy_inputs(release.FOLDERS[2], folder)
    # The pickled summary of a scan names the file that the scan wrote.
    (folder / "summarised.tsv").write_bytes((release.FOLDERS[1] / "scans/scan.tsv").read_bytes())
    return folder


@pytest.fixture(autouse=True)
def _among_the_inputs(inputs, monkeypatch):
    monkeypatch.chdir(inputs)
    with release.fixed_width():
        yield
    pyplot.close("all")


@cache
def made_today(name):
    return release.evaluate(RESULTS[name]["code"], RESULTS, made_today)


@cache
def used_today(code):
    return release.evaluate(code, RESULTS, made_today)


todays_commands, todays_output = cache(release.commands), cache(release.command_output)


def unpickled(number, name):
    with zipfile.ZipFile(release.FOLDERS[number] / "pickles.zip") as archive:
        content = archive.read(f"{name}.pickle")
    writer = RECORDS[number]["versions"]["pandas"]
    ours, theirs = ([int(n) for n in v.split(".")[:2]] for v in (pd.__version__, writer))
    if ours < theirs and b"pandas" in content:
        pytest.skip(f"pandas {pd.__version__} need not read what pandas {writer} pickled")
    return pd.read_pickle(io.BytesIO(content))  # pickle.load, with pandas's own moves allowed for


def assert_begins_with(today, released, where):
    assert list(today)[: len(released)] == list(released), where


def assert_same_values(today, released, where):
    if isinstance(released, list):
        assert isinstance(today, list) and len(today) == len(released), where
        for pair in zip(today, released, strict=True):
            assert_same_values(*pair, where)
    elif isinstance(released, float) and released in EXACT_VALUES:
        low, high = sorted([released, EXACT_VALUES[released]])
        assert low <= today <= high, where
    elif isinstance(released, float) and isinstance(today, int | float):
        tolerance = FITTED_EFFECT if SCAN_EFFECT.search(where) else TOLERANCE
        assert math.isclose(today, released, rel_tol=tolerance), where
    else:
        assert today == released, where


def assert_same_default(today, released, owner, name):
    assert today in (released, NEW_DEFAULTS.get((owner, name), released)), f"{owner}: {name}"


def assert_accepts(function, released, where):
    """Every call that fitted the released parameters means the same today."""
    today = release.parameters(function)
    for position, old in enumerate(released):
        name, kind = old["name"], old["kind"]
        key = "kind" if kind.startswith("VAR") else "name"  # callers never see the name of *args
        new = next((new for new in today if new[key] == old[key]), None)
        assert new is not None, f"{where} has lost {name}"
        assert new["kind"] == kind, f"{where}: {name}"
        if "POSITIONAL" in kind:
            assert today.index(new) == position, f"{where}: {name} has moved"
        if "default" in old:
            assert "default" in new, f"{where}: {name} is now required"
            assert_same_default(new["default"], old["default"], where, name)
    known = {old["name"] for old in released}
    for new in today:
        optional = "default" in new or new["kind"].startswith("VAR")
        assert optional or new["name"] in known, f"{where}: {new['name']} is new and required"


def assert_offers(x, released, where, *, values):
    """`x` has all that `release.described` found, in its order, and if asked, with its values."""

    def offers(part, released_part, path):
        assert_offers(part, released_part, where + path, values=values)

    if "figure" in released:
        assert release.is_figure(x), where
        assert all(ax.has_data() for ax in np.ravel(x)), where
    if "class" in released:
        assert released["class"] in [kind.__name__ for kind in type(x).__mro__], where
        for name, parameters in released["methods"].items():
            assert_accepts(getattr(x, name), parameters, f"{where}.{name}")
        for name, attribute in released["attributes"].items():
            if (released["class"], name) == ("PaperTable", "layout"):  # it has gained MINP's lines
                assert_offers(x.layout, attribute, where, values=False)
                rows = [row for row in x.layout.rows if row[0] != "MINP"]
                assert not values or rows == attribute["attributes"]["rows"]["values"], where
            else:
                offers(getattr(x, name), attribute, f".{name}")
    if "tidy" in released:
        offers(x.tidy(), released["tidy"], ".tidy()")
    if "columns" in released:
        assert_begins_with(x.columns, [name for name, _ in released["columns"]], where)
        for i, (name, column) in enumerate(released["columns"] if values else []):
            assert_same_values(release.plain(x.iloc[:, i]), column, f"{where}[{name!r}]")
        for key, value in released["attrs"]["items"]:
            offers(x.attrs[key], value, f".attrs[{key!r}]")
    if "keys" in released:
        assert_begins_with(x.keys(), released["keys"], where)
    if "items" in released:
        assert_begins_with(x.keys(), [key for key, _ in released["items"]], where)
        for key, value in released["items"]:
            offers(x[key], value, f"[{key!r}]")
    if "tuple" in released:
        assert len(x) == len(released["tuple"]), f"{where} no longer unpacks"
        for i, item in enumerate(released["tuple"]):
            offers(x[i], item, f"[{i}]")
    if "index" in released:
        assert isinstance(x, pd.DataFrame if "columns" in released else pd.Series), where
        if values:
            assert release.plain(x.index) == released["index"], where
    if "values" in released and values:
        assert_same_values(release.plain(x), released["values"], where)


# Programs keep working.


@each("module_name", "names")
def test_names_and_signatures(number, module_name):
    module = import_module(module_name)
    assert set(RECORDS[number]["names"][module_name]) - set(module.__all__) == set()
    for name, parameters in RECORDS[number]["names"][module_name].items():
        member = getattr(module, name)
        if parameters is not None:
            assert_accepts(member, parameters, f"{module_name}.{name}")


def test_the_other_public_names():
    assert_accepts(ra.int, RECORDS[1]["int"], "pyrassoc.int")
    assert "int" not in ra.__all__  # `from pyrassoc import *` would hide the builtin
    assert ra.power is import_module("pyrassoc.power")
    assert issubclass(ra.RassocWarning, UserWarning)
    assert isinstance(made_today("maxstat"), ra.TestResult)
    assert isinstance(ra.__version__, str)


@each("command", "flags")
def test_flags(number, command):
    today, released = todays_commands()[command], RECORDS[number]["flags"][command]
    assert set(released) - set(today) == set()
    for name, new in today.items():
        old = released.get(name)
        assert not new["required"] or (old and old["required"]), f"{name} is now required"
        if old:
            assert_same_default(new["default"], old["default"], command, name)
            assert set(old["choices"]) <= set(new["choices"]), name
            assert new["takes_value"] == old["takes_value"], name
            assert new["turns_off"] == old["turns_off"], name
            assert new["repeats"] or not old["repeats"], name
            assert old["whole_number"] or not new["whole_number"], name


@each("name", "results")
def test_a_result_keeps_its_attributes_methods_and_columns(number, name):
    assert_offers(made_today(name), RECORDS[number]["results"][name]["value"], name, values=False)


@each("code", "uses")
def test_a_result_keeps_its_uses(number, code):
    x = used_today(code)
    assert_offers(x, RECORDS[number]["uses"][code], code, values=False)


@each("line", "commands")
def test_a_command_keeps_its_columns(number, line):
    today, released = todays_output(line), RECORDS[number]["commands"][line]
    if "--out" not in line:
        assert released in [words[: len(released)] for words in today]
        return
    assert_begins_with(today, released, "sheets")
    for sheet, columns in released.items():
        assert_begins_with(today[sheet], columns, sheet)


# What was stored still opens.


@pytest.mark.parametrize("number", RECORDS)
def test_the_stored_files_are_as_the_release_wrote_them(number):
    today = release.checksums(release.FOLDERS[number])
    assert {name: today.get(name) for name in RECORDS[number]["checksums"]} == RECORDS[number][
        "checksums"
    ]


@each("name", "results")
def test_a_pickle_opens_whole(number, name):
    x, released = unpickled(number, name), RECORDS[number]["results"][name]
    assert_offers(x, released["value"], name, values=True)
    for text in (str(x), repr(x), str(pickle.loads(pickle.dumps(x)))):
        if released["value"].get("class") in MAY_PRINT_MORE:
            # A table's signs are now those of any console, which can change its columns' widths.
            lines = (" ".join(x.split()) for x in console_text(released["text"]).splitlines())
            assert [x for x in lines if x.strip("-") and x not in " ".join(text.split())] == []
        else:
            assert text == released.get("text", str(x))
    if released["html"] or hasattr(type(x), "_repr_html_"):
        assert re.search("<(pre|table)", x._repr_html_())


@pytest.mark.parametrize(
    ("number", "name"),
    [
        (k, x)
        for k in RECORDS
        for x, kept in RECORDS[k]["results"].items()
        if "class" in kept["value"]
    ],
)
def test_a_pickle_has_the_attributes_that_were_added_since(number, name):
    """Unpickling skips __init__, so a new field needs a default on the class or __setstate__."""
    x, today = unpickled(number, name), made_today(name)
    hidden = [field for field in getattr(today, "__dataclass_fields__", ()) if field[0] == "_"]
    for attribute in [*release.public_names(today), *hidden]:
        with contextlib.suppress(ValueError):  # it may say that the release did not keep this
            member = getattr(x, attribute)
            assert inspect.ismethod(member) == inspect.ismethod(getattr(today, attribute))


@each("code", "uses")
def test_a_pickle_keeps_its_uses(number, code):
    # The releases filled in the mean for a missing call.
    as_released = re.sub(r"^(ra\.scan\(.*)\)$", r"\1, missing_calls='mean')", code)
    x = release.evaluate(as_released, RESULTS, partial(unpickled, number))
    assert_offers(x, RECORDS[number]["uses"][code], code, values=True)


@pytest.mark.parametrize("plot", ["manhattan", "qq_plot"])
@pytest.mark.parametrize("name", ["scan.tsv", "scan.tsv.gz", "scan.parquet"])
@pytest.mark.parametrize("number", RECORDS)
def test_a_scan_file_is_drawn(number, name, plot):
    path = str(release.FOLDERS[number] / "scans" / name)
    heights = release.tables_in(path)[""]["MAX3_neg_log10_p"].dropna()
    ax = getattr(ra, plot)(path, "MAX3")
    drawn = [y for points in ax.collections for _, y in points.get_offsets()]
    assert len(heights) >= 9
    assert all(np.isclose(height, drawn).any() for height in heights)


def assert_same_text(today, released, where):
    """But for the last digits of unrounded numbers, and pandas's names for its types."""
    pieces = [NUMBER.split(re.sub(r"dtype: \w+", "", text)) for text in (today, released)]
    assert "0".join(pieces[0][::2]) == "0".join(pieces[1][::2]), where
    assert_same_values(*([float(number) for number in side[1::2]] for side in pieces), where)


@pytest.mark.filterwarnings("ignore:divide by zero")  # one script asks for R's Inf
@each("name", "scripts")
def test_a_translated_script_gives_the_same_output_without_r(number, name, tmp_path, monkeypatch):
    release.copy_inputs(release.FOLDERS[number], tmp_path)
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("PATH", "")
    monkeypatch.setitem(sys.modules, "rpy2", None)
    today = release.script_output(release.FOLDERS[number] / "scripts" / f"{name}.py.txt")
    released = RECORDS[number]["scripts"][name]
    assert_same_text(today["printed"], released["printed"], "printed")
    assert (list(today["files"]), today["figures"]) == (
        list(released["files"]),
        released["figures"],
    )
    for file, text in released["files"].items():
        assert_same_text(today["files"][file], text, file)
