// The chop clock and the conversion start, both from one counter so that they cannot drift.
//
// Periods are in clocks: 2**SampleLog2 for a sample and 2**ChopLog2 for the chopper, with
// 3 <= ChopLog2 <= SampleLog2. The clock edge that sees start_o, and so takes the sample, lies
// midway between two chopper edges: their spikes have died away, and the triangular ripple is
// passing through zero.

`default_nettype none

module clock_divider #(
  parameter integer SampleLog2 = 8,
  parameter integer ChopLog2   = 8
) (
  input  wire clk_i,
  input  wire rst_ni,
  output wire chop_o,   // 50 % duty, straight from a flip-flop
  output wire start_o   // high for one clock in each sample period
);

  localparam [SampleLog2-1:0] StartCount = (1 << (ChopLog2 - 2)) - 1;

  reg [SampleLog2-1:0] count_q;

  always @(posedge clk_i or negedge rst_ni) begin
    if (!rst_ni) begin
      count_q <= {SampleLog2{1'b0}};
    end else begin
      count_q <= count_q + 1'b1;
    end
  end

  assign chop_o  = count_q[ChopLog2-1];
  assign start_o = count_q == StartCount;

endmodule

`default_nettype wire
