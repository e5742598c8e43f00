import gzip

import gdstk
import pytest

from afeflow import InputError
from afeflow.layout import check, read_subcircuit


def plate(name="plate"):
    return gdstk.Cell(name).add(gdstk.rectangle((0, 0), (2, 2), 34, 0))


def saved(path, *cells, **units):
    gdstk.Library(**units).add(*cells).write_gds(path)
    return path


@pytest.fixture
def path(tmp_path):
    return tmp_path / "cell.gds"


def test_wrong_database_unit(path):
    (finding,) = check(saved(path, plate(), precision=5e-9))
    assert str(finding) == "units: the database unit is 0.005 um, and must be 0.001 um"


def test_user_unit_is_only_a_scale(path):
    cell = gdstk.Cell("nanometres").add(gdstk.rectangle((0, 0), (200, 2000), 34, 0))
    (finding,) = check(saved(path, cell, unit=1e-9))
    assert (finding.rule, finding.position) == ("M1.1", pytest.approx((0.1, 1)))


@pytest.mark.parametrize(("layer", "cause"), [(99, "not among those known"), (12, "dnwell")])
def test_layer_that_would_go_unchecked(path, layer, cause):
    (finding,) = check(saved(path, plate().add(gdstk.rectangle((7, 8), (9, 9), layer, 0))))
    assert cause in finding.message
    assert finding.position == (7, 8)


def test_slanted_edge(path):
    fine = gdstk.Polygon([(10, 0), (16, 0), (16, 2), (14, 4), (10, 4)], 34, 0)
    slanted = gdstk.Polygon([(20, 0), (26, 0), (26, 2), (23, 4), (20, 4)], 34, 0)
    (finding,) = check(saved(path, plate().add(fine, slanted)))
    assert (finding.rule, finding.position) == ("angle", (23, 4))


def test_paths_and_placements_are_held_to_the_grid(path):
    top = gdstk.Cell("top").add(gdstk.Reference(child := plate(), (10.001, 0)))
    top.add(gdstk.FlexPath([(0, 20), (5, 20)], 0.502, layer=34, simple_path=True))
    assert [finding.rule for finding in check(saved(path, top, child))] == ["grid", "grid"]


def test_dangling_reference(path):
    (finding,) = check(saved(path, plate().add(gdstk.Reference("gone", (5, 6)))))
    assert str(finding) == "dangling at (5, 6) um: plate places gone, which is not in the file"


def test_two_top_cells(path, drawn):
    dac = drawn("dac")
    saved(path, dac.cell, plate())
    assert [finding.rule for finding in check(path, dac.subcircuit)] == ["top cell"]
    with pytest.raises(InputError, match="2 top cells"):
        check(path)


def test_cells_that_contain_each_other(path):
    cells = plate("a").add(gdstk.Reference("b")), plate("b").add(gdstk.Reference("a"))
    with pytest.raises(InputError, match="cells contain each other"):
        check(saved(path, *cells))


def test_missing_pin(drawn):
    dac = drawn("dac")
    dac.label("b1").texttype = 0
    findings = dac.inspect().findings
    assert 'no label "b1"' in findings["sanity"][0].message
    assert findings["lvs"]


def test_an_empty_cell_is_not_clean(path, cells):
    saved(path, gdstk.Cell("dac"))
    assert [finding.rule for finding in check(path)] == ["empty"]
    assert "missing device" in {
        finding.rule for finding in check(path, read_subcircuit(cells, "dac"))
    }


@pytest.mark.parametrize(
    ("spoil", "message"),
    [
        (lambda good: b"", "this is empty"),
        (lambda good: b".subckt dac a b\n", "not a GDSII file"),
        (lambda good: b"%SEMI-OASIS\r\n", "an OASIS file"),
        (gzip.compress, "gunzip"),
        (lambda good: good[:100] + bytes(40) + good[140:], "damaged at byte"),
    ],
)
def test_foreign_file(path, spoil, message):
    path.write_bytes(spoil(saved(path, plate()).read_bytes()))
    with pytest.raises(InputError, match=message):
        check(path)


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        (b"\x12\x06plate", b"\x01\x06plate", "damaged at byte"),
        (b"\x06\x06top", b"\x06\x06t\xffp", "neither ASCII nor UTF-8"),
        (b"\x39\x44\xb8", b"\x01\x44\xb8", "its database unit is"),
    ],
    ids=["a placement names no cell", "a name is not text", "an absurd unit"],
)
def test_one_wrong_byte(path, old, new, message):
    top = gdstk.Cell("top").add(gdstk.Reference(child := plate()))
    path.write_bytes(saved(path, child, top).read_bytes().replace(old, new))
    with pytest.raises(InputError, match=message):
        check(path)


def test_file_cut_off_anywhere(path):
    good = saved(path, plate()).read_bytes()
    for size in range(4, len(good)):
        path.write_bytes(good[:size])
        with pytest.raises(InputError, match=f"cut off after {size} bytes"):
            check(path)


def test_a_corner_that_merging_hides_is_not_off_the_grid(path):
    assert check(saved(path, plate().add(gdstk.rectangle((1.001, 0.5), (3, 1.5), 34, 0)))) == []
