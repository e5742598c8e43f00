// Successive-approximation controller: two clocks a bit, most significant bit first.
//
// The clock edge that sees start_i lowers sample_o. For each bit, dac_o then holds the trial
// code for one clock to settle and one with compare_o high. decision_i is read at the edge that
// lowers compare_o. valid_o is high for one clock, 2 * Width clocks after the start.
//
// start_i is ignored while busy_o is high. Held high, it converts back to back with one clock of
// tracking. Each output to the analog side comes straight from a flip-flop, so it cannot glitch.

`default_nettype none

module sar_controller #(
  parameter integer Width = 12
) (
  input  wire             clk_i,
  input  wire             rst_ni,
  input  wire             start_i,
  output wire             busy_o,
  output wire             valid_o,
  output wire [Width-1:0] data_o,      // offset binary, held until the next result

  output wire             sample_o,    // high: the array tracks the input
  output wire             compare_o,   // a rising edge strobes the comparator
  output wire [Width-1:0] dac_o,       // trial code, midscale while tracking
  input  wire             decision_i   // high: the input is at or above the trial level
);

  localparam [Width-1:0] Midscale = {1'b1, {(Width - 1){1'b0}}};

  reg             sample_d,  sample_q;
  reg             compare_d, compare_q;
  reg             valid_d,   valid_q;
  reg [Width-1:0] trial_d,   trial_q;  // one-hot: the bit being decided
  reg [Width-1:0] dac_d,     dac_q;
  reg [Width-1:0] data_d,    data_q;

  wire [Width-1:0] decided = decision_i ? dac_q : dac_q & ~trial_q;

  always @* begin
    sample_d  = sample_q;
    compare_d = 1'b0;
    valid_d   = 1'b0;
    trial_d   = trial_q;
    dac_d     = dac_q;
    data_d    = data_q;

    if (sample_q) begin
      sample_d = !start_i;
    end else if (!compare_q) begin
      compare_d = 1'b1;
    end else if (!trial_q[0]) begin
      trial_d = trial_q >> 1;
      dac_d   = decided | trial_d;
    end else begin
      data_d   = decided;
      valid_d  = 1'b1;
      sample_d = 1'b1;
      trial_d  = Midscale;
      dac_d    = Midscale;
    end
  end

  always @(posedge clk_i or negedge rst_ni) begin
    if (!rst_ni) begin
      sample_q  <= 1'b1;
      compare_q <= 1'b0;
      valid_q   <= 1'b0;
      trial_q   <= Midscale;
      dac_q     <= Midscale;
      data_q    <= {Width{1'b0}};
    end else begin
      sample_q  <= sample_d;
      compare_q <= compare_d;
      valid_q   <= valid_d;
      trial_q   <= trial_d;
      dac_q     <= dac_d;
      data_q    <= data_d;
    end
  end

  assign busy_o    = !sample_q;
  assign valid_o   = valid_q;
  assign data_o    = data_q;
  assign sample_o  = sample_q;
  assign compare_o = compare_q;
  assign dac_o     = dac_q;

endmodule

`default_nettype wire
