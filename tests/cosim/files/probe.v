// Signals that the tests drive, and inputs that they watch.
module probe #(parameter integer Finish = 0) (
  input wire clk_i, enable_i, level_i, loop_i,
  input wire [1:0] pair_i,
  output wire loop_o
);
  reg       out = 1'b0;
  reg [5:3] bus = 3'b100;
  reg       glitch = 1'b0;
  reg       spin = 1'b0;
  reg [1:0] taken;
  wire      unset = taken[0];

  assign loop_o = !loop_i;
  always @(posedge clk_i) if (enable_i) taken <= pair_i;

  always @(posedge out) begin
    glitch = 1'bx;
    #0 glitch = 1'b1;
    #0 glitch = 1'b0;
  end

  always @(posedge spin) forever #0 glitch = !glitch;
  initial if (Finish) #(Finish) $finish;
endmodule
