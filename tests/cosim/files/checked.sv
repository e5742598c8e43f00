// Each value of Fault makes the Verilog complain in one way, at 2 us.
module checked #(parameter integer Fault = 0) (output reg out = 1'b0);
  wire signed [7:0] residue = -8'sd5;
  wire        [7:0] plain = 8'd251;
  reg signed  [7:0] words [0:1];
  integer           count = -7;
  reg         [3:0] memory [0:0];
  for (genvar i = 0; i < 1; i++) begin : g wire signed [3:0] nets [0:1]; assign nets[1] = -2; end
  initial begin
    words[1] = -3;
    #2000;
    case (Fault)
      1: $error("both switches are on");
      2: $fatal(1, "the supply is gone");
      3: assert (out);
      4: $warning("close to the limit");
      5: $stop;
      6: $readmemh("absent.hex", memory);
      7: $finish;
      default: $display("no ERROR: all is well");
    endcase
  end
endmodule
