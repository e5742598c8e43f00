"""$readmemh finds its file, wherever the Verilog runs."""

import pytest

import afeflow
from afeflow import InputError
from afeflow.cosim._data_files import run_folder

PROJECT = {
    "design.yaml": """
name: trim
simulations:
  top:
    bench: bench.cir
    files: [tables/bank3.hex]
    cosim: {sources: [rtl/top.v, ip/rom.v], top: top, drive: {word: w}, high: 1}
specs:
  read: {measure: final(top.v(w)), min: 1}
""",
    "bench.cir": "A load\nr1 w 0 1k\n.tran 10n 100n\n.end\n",
    "rtl/top.v": """
module top (output wire word);
  wire [3:0] a, b;
  reg [3:0] up [1:0], built [0:0];
  rom #(.File("given.hex")) first (a);
  rom second (b);
  initial $readmemb("../data/up.bin", up);
  initial $readmemh($sformatf("bank%0d.hex", 3), built);
  assign word = {a, b, up[0], built[0]} === 16'h1234;
endmodule
""",
    "ip/rom.v": """
module rom #(parameter File = "default.hex") (output wire [3:0] q);
  reg [3:0] memory [0:0];
  initial $readmemh(File, memory);
  assign q = memory[0];
endmodule
""",
    "ip/given.hex": "1",
    "ip/default.hex": "2",
    "data/up.bin": "11 0",
    "tables/bank3.hex": "4",
}


@pytest.fixture
def folder(tmp_path):
    for name, text in PROJECT.items():
        (tmp_path / name).parent.mkdir(exist_ok=True)
        (tmp_path / name).write_text(text)
    return tmp_path


def test_files_named_in_any_way_are_bundled_and_read(folder):
    (result,) = afeflow.verify(folder / "design.yaml", jobs=1, cache=False)
    assert (result.status, result.value, result.message) == ("pass", 1, None)


def test_two_files_of_one_name_are_refused(folder, tmp_path_factory):
    (folder / "rtl/given.hex").write_text("7")
    with pytest.raises(InputError, match=r'"given\.hex", which differs'):
        run_folder(
            tmp_path_factory.mktemp("run"), [folder / "rtl/top.v", folder / "ip/rom.v"], None
        )


def test_a_file_that_the_verilog_writes_is_not_linked(folder, tmp_path_factory):
    source = folder / "ip/dump.v"
    source.write_text('initial begin $readmemh("given.hex", m); $writememh("default.hex", m); end')
    run = run_folder(tmp_path_factory.mktemp("run"), [source], None)
    assert [path.name for path in run.glob("*.hex")] == ["given.hex"]
