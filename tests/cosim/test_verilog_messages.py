"""What the Verilog and Icarus say reaches the result."""

import pytest

from afeflow import SimulationError, cosim
from afeflow._base.doubts import listening
from afeflow.cosim._icarus import Icarus

CHECKED = {"sources": "checked.sv", "top": "checked", "drive": {"out": "in"}}

CARELESS = """
module part (input wire [3:0] a, input wire b, output wire q); assign q = a[0] & b; endmodule
module top (input wire [7:0] wide, output wire q, output wire r);
  part one (.a(wide), .q(q));
  assign misspelt = 1'b1;
  assign r = wide[9];
endmodule
"""
ORDINARY = """
module part (input wire [3:0] a, input wire b, output wire q, spare);
  assign q = a[0] & b;
endmodule
module top (input wire clk, input wire [1:0] pick, output logic [3:0] y, output wire q);
  reg [3:0] memory [0:3];
  reg [3:0] word;
  wire [3:0] chain;
  part one (.a(5), .b(1), .q(q), .spare());
  always @* word = memory[pick];
  always_comb unique case (pick[0]) 1'b0: y = word; 1'b1: y = chain; endcase
  always_ff @(posedge clk) if (pick == 3) $error("never");
  for (genvar i = 0; i < 4; i++) assign chain[i] = i == 0 ? clk : chain[i-1];
endmodule
"""


@pytest.mark.parametrize(
    ("fault", "cause"),
    [
        (1, r"checked.sv:13: both switches are on \(in checked"),
        (2, "the supply is gone"),
        (3, r"checked.sv:15: .*assert \(out\)"),
        (5, "prematurely"),
        (6, "Unable to open absent.hex.*`files`"),
    ],
)
def test_an_error_in_the_verilog_ends_a_cosimulation(run, fault, cause):
    with pytest.raises(SimulationError, match=cause):
        run(parameters={"Fault": fault}, **CHECKED)


def test_a_warning_and_signed_values_reach_the_data(run):
    data = run("reads_signs", parameters={"Fault": 4}, **CHECKED)
    assert [each[:46] for each in data.warnings] == [
        "[icarus] checked.sv:16: close to the limit (in"
    ]
    expected = {"residue": -5, "handle": -5, "nibble": 15, "plain": 251, "word": -3, "count": -7}
    expected["net"] = -2
    assert {name: data.wave(name).y[0] for name in expected} == expected


@pytest.mark.parametrize(
    ("fault", "passed", "cause"),
    [(1, ["before", "after"], "both switches"), (2, ["before"], "supply"), (7, ["before"], "Sim")],
)
def test_an_error_fails_the_rtl_test_that_was_running(files, fault, passed, cause):
    sources, tests = [files / "checked.sv"], files / "checked.py"
    results = cosim.run_rtl_tests(sources, "checked", tests, parameters={"Fault": fault})
    assert results.passed == passed
    assert cause in results.failed["during"]


def test_rtl_tests_hand_their_warnings_on(files):
    sources, tests = [files / "checked.sv"], files / "checked.py"
    with listening() as heard:
        results = cosim.run_rtl_tests(sources, "checked", tests, parameters={"Fault": 4})
    assert not results.failed
    assert len(heard) == 1
    assert heard[0].startswith("[icarus] checked.sv:16: close to the limit")


def compiler_warnings(folder, text):
    (folder / "top.sv").write_text(text)
    return " ".join(Icarus(folder, [folder / "top.sv"], "top", {}, waves=True)._compiler_warnings)


def test_the_compiler_warns_of_careless_verilog(tmp_path):
    said = compiler_warnings(tmp_path, CARELESS)
    for words in ("top.sv:4: Port 1 (a) of part expects 4", "(b) floating", "'misspelt'", "[9]"):
        assert words in said


def test_ordinary_verilog_gets_no_warning(tmp_path):
    assert compiler_warnings(tmp_path, ORDINARY) == ""
