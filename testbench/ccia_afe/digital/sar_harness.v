// The SAR controller with an ideal comparator, in Verilog so that 4096 conversions are quick.

`default_nettype none

module sar_harness (
  input wire        clk_i,
  input wire        rst_ni,
  input wire        start_i,
  input wire [11:0] level_i   // the input, in LSB
);

  wire        busy, valid, sample, compare;
  wire [11:0] data, dac;
  reg  [11:0] held;
  reg  [11:0] settled;

  always @(negedge sample) held <= level_i;
  always @(posedge clk_i) settled <= dac;

  // Unknown unless the controller holds, strobes, and gave the trial code a clock to settle.
  wire decision = compare && !sample && dac == settled ? held >= dac : 1'bx;

  sar_controller u_sar (
    .clk_i      (clk_i),
    .rst_ni     (rst_ni),
    .start_i    (start_i),
    .busy_o     (busy),
    .valid_o    (valid),
    .data_o     (data),
    .sample_o   (sample),
    .compare_o  (compare),
    .dac_o      (dac),
    .decision_i (decision)
  );

endmodule

`default_nettype wire
