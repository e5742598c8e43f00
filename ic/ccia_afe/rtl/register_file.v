// The control and data registers. docs/ccia-digital.md has the map.

`default_nettype none

module register_file (
  input  wire        clk_i,
  input  wire        rst_ni,

  input  wire [6:0]  address_i,
  input  wire        read_i,
  output reg  [15:0] rdata_o,
  input  wire        write_i,
  input  wire [15:0] wdata_i,

  input  wire [11:0] code_i,
  input  wire        code_valid_i,
  output wire        ready_o,        // a code waits in DATA

  output wire [1:0]  gain1_o,
  output wire [1:0]  gain2_o,
  output wire [3:0]  cutoff_o,
  output wire        rrl_en_o,
  output wire        dsl_en_o,
  output wire        adc_en_o
);

  localparam [6:0] AddrId      = 7'h00;
  localparam [6:0] AddrGain    = 7'h01;
  localparam [6:0] AddrCutoff  = 7'h02;
  localparam [6:0] AddrControl = 7'h03;
  localparam [6:0] AddrData    = 7'h04;

  localparam [15:0] ChipId       = 16'hAFE1;
  localparam [3:0]  CutoffReset  = 4'd9;    // 150 Hz
  localparam [2:0]  ControlReset = 3'b011;  // both loops on, ADC off

  reg [3:0] gain_q;
  reg [3:0] cutoff_q;
  reg [2:0] control_q;
  reg       ready_q;
  reg       overrun_q;

  wire read_data = read_i && address_i == AddrData;

  // code_i changes in the clock in which code_valid_i is high, so a read then gets the new code.
  wire ready   = ready_q || code_valid_i;
  wire overrun = overrun_q || (ready_q && code_valid_i);

  wire unused_wdata = ^wdata_i[15:4];

  always @(posedge clk_i or negedge rst_ni) begin
    if (!rst_ni) begin
      gain_q    <= 4'd0;
      cutoff_q  <= CutoffReset;
      control_q <= ControlReset;
      ready_q   <= 1'b0;
      overrun_q <= 1'b0;
    end else begin
      if (write_i && address_i == AddrGain)    gain_q    <= wdata_i[3:0];
      if (write_i && address_i == AddrCutoff)  cutoff_q  <= wdata_i[3:0];
      if (write_i && address_i == AddrControl) control_q <= wdata_i[2:0];
      ready_q   <= ready && !read_data;
      overrun_q <= overrun && !read_data;
    end
  end

  always @* begin
    case (address_i)
      AddrId:      rdata_o = ChipId;
      AddrGain:    rdata_o = {12'd0, gain_q};
      AddrCutoff:  rdata_o = {12'd0, cutoff_q};
      AddrControl: rdata_o = {13'd0, control_q};
      AddrData:    rdata_o = {ready, overrun, 2'b00, code_i};
      default:     rdata_o = 16'd0;
    endcase
  end

  assign ready_o  = ready_q;
  assign gain1_o  = gain_q[1:0];
  assign gain2_o  = gain_q[3:2];
  assign cutoff_o = cutoff_q;
  assign rrl_en_o = control_q[0];
  assign dsl_en_o = control_q[1];
  assign adc_en_o = control_q[2];

endmodule

`default_nettype wire
