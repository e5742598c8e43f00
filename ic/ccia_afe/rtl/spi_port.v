// SPI target, mode 0, most significant bit first.
//
// A frame is 24 bits: 1 to write or 0 to read, a 7-bit address, and 16 bits of data. The register
// is copied after the 8th bit, so what comes out cannot tear. A write takes effect after the 24th
// bit. A shorter frame does nothing, and bits after the 24th are ignored.
//
// The pins are sampled by clk_i, so the chip has one clock domain. That limits sclk_i to a sixth
// of clk_i, and each level of sclk_i and cs_ni must last two clocks.

`default_nettype none

module spi_port (
  input  wire        clk_i,
  input  wire        rst_ni,

  input  wire        sclk_i,
  input  wire        cs_ni,
  input  wire        mosi_i,
  output wire        miso_o,       // low outside the data of a read
  output wire        miso_oe_o,    // for a pad on a shared bus

  output wire [6:0]  address_o,    // valid with either strobe
  output wire        read_o,       // rdata_i is taken at the end of this clock
  input  wire [15:0] rdata_i,
  output wire        write_o,
  output wire [15:0] wdata_o
);

  localparam [4:0] CommandBits = 5'd8;
  localparam [4:0] FrameBits   = 5'd24;

  // Two stages to synchronise, and a third on sclk_i to find its edge.
  reg [2:0] sclk_q;
  reg [1:0] cs_nq;
  reg [1:0] mosi_q;

  reg [4:0]  count_d,   count_q;
  reg [7:0]  command_d, command_q;
  reg [15:0] shift_d,   shift_q;
  reg        shifted_q;
  reg        armed_q;  // cs_ni has been high since reset, so a frame is seen from its start

  wire selected = armed_q && !cs_nq[1];
  wire shift    = selected && sclk_q[1] && !sclk_q[2] && count_q != FrameBits;
  wire is_write = command_q[7];

  assign read_o  = shifted_q && count_q == CommandBits && !is_write;
  assign write_o = shifted_q && count_q == FrameBits && is_write;

  always @* begin
    count_d   = count_q;
    command_d = command_q;
    shift_d   = shift_q;

    if (!selected) begin
      count_d = 5'd0;
      shift_d = 16'd0;
    end else if (read_o) begin
      shift_d = rdata_i;
    end else if (shift) begin
      count_d = count_q + 5'd1;
      if (count_q < CommandBits) begin
        command_d = {command_q[6:0], mosi_q[1]};
      end else begin
        shift_d = {shift_q[14:0], mosi_q[1] && is_write};
      end
    end
  end

  always @(posedge clk_i or negedge rst_ni) begin
    if (!rst_ni) begin
      sclk_q    <= 3'b000;
      cs_nq     <= 2'b00;
      mosi_q    <= 2'b00;
      count_q   <= 5'd0;
      command_q <= 8'd0;
      shift_q   <= 16'd0;
      shifted_q <= 1'b0;
      armed_q   <= 1'b0;
    end else begin
      sclk_q    <= {sclk_q[1:0], sclk_i};
      cs_nq     <= {cs_nq[0], cs_ni};
      mosi_q    <= {mosi_q[0], mosi_i};
      count_q   <= count_d;
      command_q <= command_d;
      shift_q   <= shift_d;
      shifted_q <= shift;
      armed_q   <= armed_q || cs_nq[1];
    end
  end

  assign miso_o    = shift_q[15] && !is_write;
  assign miso_oe_o = !cs_ni;
  assign address_o = command_q[6:0];
  assign wdata_o   = shift_q;

endmodule

`default_nettype wire
