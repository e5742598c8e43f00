import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from afeflow import InputError
from afeflow._spice.netlist.cards import split_assignments
from afeflow._spice.netlist.read import MAX_INCLUDE_DEPTH, parse_netlist, read_netlist

CLEAN = "title\nr1 a b 1k\nc1 b 0 4.7u\n.end\n"
seeded = settings(derandomize=True, database=None, deadline=None)


@pytest.mark.parametrize("ending", ["\n", "\r\n", "\r"])
@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "cp1252"])
def test_encodings_and_line_ends(tmp_path, encoding, ending):
    path = tmp_path / "a.cir"
    path.write_bytes(CLEAN.replace("4.7u", "4.7µ").replace("\n", ending).encode(encoding))
    assert read_netlist(path).text() == CLEAN


def test_comments_continuations_and_editor_extras():
    text = "title\nr1 a b ; load\n* between\n+ 1k $ why\n  c1 b 0 4.7u // more\n.backanno\n"
    assert parse_netlist(text).text() == CLEAN


def test_control_variables_are_not_comments():
    netlist = parse_netlist("t\n.control\nalter r1 = $value ; why\n.endc\n")
    assert [card.text for card in netlist.control] == ["alter r1 = $value"]


def test_nested_includes_are_relative_to_their_own_file(project):
    project.write("é x/one.inc", '.INCLUDE "..\\deep er\\two.inc"\nr1 a b 1k')
    project.write("deep er/two.inc", ".lib models.lib FAST")
    project.write("deep er/models.lib", ".lib slow\nr2 a 0 2\n.endl\n.lib fast\nr2 a 0 1\n.endl")
    bench = project.write("b.cir", "t\n.include é x/one.inc\n.include 'é x/one.inc'")
    assert read_netlist(bench).text() == "t\nr2 a 0 1\nr1 a b 1k\n.end\n"


def test_an_include_cycle_is_named(project):
    project.write("a.inc", ".include b.inc")
    project.write("b.inc", ".include a.inc")
    with pytest.raises(InputError, match=r"b.inc:1: include cycle: a.inc -> b.inc -> a.inc"):
        read_netlist(project.write("b.cir", "t\n.include a.inc"))


def test_include_depth_is_limited(project):
    for depth in range(MAX_INCLUDE_DEPTH + 2):
        project.write(f"{depth}.inc", f".include {depth + 1}.inc")
    with pytest.raises(InputError, match="nest more than"):
        read_netlist(project.write("b.cir", "t\n.include 0.inc"))


def test_includes_that_multiply_are_refused(project):
    for depth in range(20):
        inner = f".include {depth + 1}.inc"
        project.write(f"{depth}.inc", f".subckt a x\n{inner}\n.ends\n.subckt b x\n{inner}\n.ends")
    project.write("20.inc", "r1 x 0 1")
    with pytest.raises(InputError, match="more than 10000 includes"):
        read_netlist(project.write("b.cir", "t\n.include 0.inc"))


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("v1 a 0 1\nr1 a 0 1k", ":1: the first line of a deck is its title"),
        (".param r=1\nr1 a 0 {r}", ":1: the first line of a deck is its title"),
        ("t\nr1 a 0", ":2: r1 needs two nodes and a value"),
        ("t\nx1 a s r=1k5", ":2: .* Write 1.5k"),
        ("t\n.if (1)\nr1 a 0 1", ":2: this condition has no .endif"),
        ("m1 d g 0 0 n\nvd d g 1\n.model n nmos", ":1: the first line of a deck is its title"),
        ("t\n.param c=4,7n", ":2: .* Write 4.7n"),
        ("t\n.param r 1k", ":2: write .param NAME=VALUE"),
        ("t\n*  x1 -  opamp  IS MISSING !!!!", ":2: xschem left this instance out"),
        ("t\nc1 a 0 2a", ':2: "2a" is 2 on ngspice 39'),
        ("t\n.subckt a x\nr1 x 0 1", ":2: this .subckt has no .ends"),
        ("t\n.control\nop", ":2: this .control has no .endc"),
        ("t\n\n.include gone.inc", ":3: .*gone.inc: no such file"),
        ("t\n.step param r 1 2 1", ":2: ngspice has no .step"),
    ],
)
def test_traps_are_refused_with_their_line(text, cause):
    with pytest.raises(InputError, match=cause):
        parse_netlist(text)


@pytest.mark.parametrize("title", [".title KiCad schematic", "RC lowpass at 1k", "** sch_path: x"])
def test_ordinary_titles_pass(title):
    assert parse_netlist(f"{title}\nr1 a 0 1").title == title


def test_overrides_touch_only_top_level_parameters():
    text = "t\n.PARAM R = 1k k={r == 1 ? 2 : 3}\n.subckt s a\n.param r=5\n.ends\n.temp 5\n"
    edited = parse_netlist(text + ".options temp=9 gmin=1f").with_params({"r": 7})
    assert edited.at_temperature(70).text().split("\n")[1:-2] == [
        ".PARAM R=7 k={r == 1 ? 2 : 3}",
        *(".subckt s a", ".param r=5", ".ends", ".options  gmin=1f", ".temp 70"),
    ]


def test_a_control_block_cannot_undo_the_corners_temperature():
    with pytest.raises(InputError, match="override the corner's temp"):
        parse_netlist("t\n.control\noption temp=27\n.endc").at_temperature(70)


def test_pruning_keeps_what_is_reached():
    text = (
        "t\nx1 a used\n.subckt used p\nm1 p p 0 0 n\n.ends\n.subckt idle p\nd1 p 0 d\n.ends\n"
        ".model n.0 nmos\n.model n.1 nmos\n.model d d"
    )
    kept = [item.text.split()[1] for item in parse_netlist(text).pruned().items]
    assert kept == ["a", "used", "n.0", "n.1"]


def test_two_meanings_of_one_subcircuit_are_refused():
    text = "t\nx1 a s\n.subckt s p\nr1 p 0 1\n.ends\n.subckt s p\nr1 p 0 2\n.ends"
    with pytest.raises(InputError, match="also defined at netlist:3"):
        parse_netlist(text).pruned()


@seeded
@given(st.lists(st.sampled_from([" ", "\t", "\n+ ", " ; note\n+ ", "\n* note\n+"]), min_size=3))
def test_spacing_never_changes_a_card(gaps):
    text = "".join(word + gap for word, gap in zip(["r1", "a", "b"], gaps, strict=False)) + "1k"
    assert [card.text.split() for card in parse_netlist(f"t\n{text}").cards] == [
        ["r1", "a", "b", "1k"]
    ]


@seeded
@given(
    st.dictionaries(
        st.from_regex(r"[a-z]\w{0,3}", fullmatch=True).filter(str.isascii),
        st.sampled_from(["1k", "{a == 2}", "'x >= 1'", "f(a, b)", "{ a + b }", '"k=1"']),
    ),
    st.sampled_from(["=", " = "]),
)
def test_assignments_read_back(pairs, equals):
    text = " ".join(f"{name}{equals}{value}" for name, value in pairs.items())
    assert split_assignments(f"x1 a b s {text}") == ("x1 a b s", list(pairs.items()))


@seeded
@given(st.lists(st.sampled_from([*"+*;$ \n\"'{", ".subckt", ".ends", ".lib", ".model", "x1", "i"])))
def test_any_text_gives_a_netlist_or_an_input_error(pieces):
    try:
        text = parse_netlist("t\n" + "".join(pieces)).pruned().text()
    except InputError:
        return
    assert text.endswith(".end\n")


def test_what_only_looks_like_a_comment_is_kept():
    netlist = parse_netlist("t\nx1 $D_HI a s $ why\ni1 a 0 2A\n*#####\n*# op")
    assert netlist.text() == "t\nx1 $D_HI a s\ni1 a 0 2\n.control\nop\n.endc\n.end\n"


def test_a_file_that_is_included_again_sets_its_parameters_again(project):
    project.write("a.inc", ".param r=1\nr1 a 0 {r}")
    bench = read_netlist(project.write("b.cir", "t\n.include a.inc\n.param r=2\n.include a.inc"))
    assert (bench.params["r"], bench.text().count("r1")) == ("1", 1)


def test_commands_can_be_included(project):
    project.write("step.inc", "alter r1 = $value")
    deck = "t\n.control\n.include step.inc\nop\n.include step.inc\n.endc"
    commands = [card.text for card in read_netlist(project.write("b.cir", deck)).control]
    assert commands == ["alter r1 = $value", "op", "alter r1 = $value"]
