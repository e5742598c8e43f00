// The digital side of the front end: SPI port, registers, clocks and SAR controller.
//
// With clk_i at 256 kHz, the defaults chop at 1 kHz and sample at 1 kS/s.

`default_nettype none

module ccia_digital #(
  parameter integer SampleLog2 = 8,
  parameter integer ChopLog2   = 8
) (
  input  wire        clk_i,
  input  wire        rst_ni,      // asynchronous; release it clear of a rising edge of clk_i

  // Host
  input  wire        sclk_i,
  input  wire        cs_ni,
  input  wire        mosi_i,
  output wire        miso_o,
  output wire        miso_oe_o,
  output wire        ready_o,

  // Amplifier and filter
  output wire        chop_o,
  output wire [1:0]  gain1_o,
  output wire [1:0]  gain2_o,
  output wire [3:0]  cutoff_o,
  output wire        rrl_en_o,
  output wire        dsl_en_o,

  // ADC
  output wire        sample_o,
  output wire        compare_o,
  output wire [11:0] dac_o,
  input  wire        decision_i
);

  wire [6:0]  address;
  wire        read, write;
  wire [15:0] rdata, wdata;
  wire        adc_en, start, code_valid, unused_busy;
  wire [11:0] code;

  spi_port u_spi (
    .clk_i     (clk_i),
    .rst_ni    (rst_ni),
    .sclk_i    (sclk_i),
    .cs_ni     (cs_ni),
    .mosi_i    (mosi_i),
    .miso_o    (miso_o),
    .miso_oe_o (miso_oe_o),
    .address_o (address),
    .read_o    (read),
    .rdata_i   (rdata),
    .write_o   (write),
    .wdata_o   (wdata)
  );

  register_file u_registers (
    .clk_i        (clk_i),
    .rst_ni       (rst_ni),
    .address_i    (address),
    .read_i       (read),
    .rdata_o      (rdata),
    .write_i      (write),
    .wdata_i      (wdata),
    .code_i       (code),
    .code_valid_i (code_valid),
    .ready_o      (ready_o),
    .gain1_o      (gain1_o),
    .gain2_o      (gain2_o),
    .cutoff_o     (cutoff_o),
    .rrl_en_o     (rrl_en_o),
    .dsl_en_o     (dsl_en_o),
    .adc_en_o     (adc_en)
  );

  clock_divider #(
    .SampleLog2 (SampleLog2),
    .ChopLog2   (ChopLog2)
  ) u_clocks (
    .clk_i   (clk_i),
    .rst_ni  (rst_ni),
    .chop_o  (chop_o),
    .start_o (start)
  );

  sar_controller u_sar (
    .clk_i      (clk_i),
    .rst_ni     (rst_ni),
    .start_i    (start && adc_en),
    .busy_o     (unused_busy),
    .valid_o    (code_valid),
    .data_o     (code),
    .sample_o   (sample_o),
    .compare_o  (compare_o),
    .dac_o      (dac_o),
    .decision_i (decision_i)
  );

endmodule

`default_nettype wire
