// Joins a core to a serial line and a LED.
//
//   rx_i -> uart_rx -> intake (queue) -> samples -> [ core ] -> events -> framer -> uart_tx -> tx_o
//
// A monitor takes its samples from a converter, and answers each with a frame that holds it.
//
// The core waits while an event is sent, so no event is ever dropped. Input that is dropped raises a
// flag, which is reported at once, repeated in every later frame, and keeps the LED lit until a reset.
// Every signal to the core comes from a register, so that the shell adds no logic to the core's paths.
`default_nettype none

module cardioflow_uart_shell #(
    parameter DATA_BITS = 12,
    parameter EVENT_BITS = 8,
    parameter BIT_CYCLES = 868,  // clock cycles in one bit on the line; at least 4
    parameter FLASH_BITS = 23,  // the LED flashes for 2**FLASH_BITS cycles
    parameter [27:0] SIGNATURE = 0,  // tells the host which design this is
    parameter [0:0] MONITOR = 0  // take samples from adc_data_i, not from the host
) (
    input wire clk,

    // The board
    input  wire rx_i,
    output wire tx_o,
    output reg  led_o,

    // A monitor's converter
    input wire                 adc_valid_i,
    input wire [DATA_BITS-1:0] adc_data_i,

    // The core
    output wire                  rst_o,
    output wire                  sample_valid_o,
    input  wire                  sample_ready_i,
    output wire [ DATA_BITS-1:0] sample_data_o,
    input  wire                  event_valid_i,
    output reg                   event_ready_o,
    input  wire [EVENT_BITS-1:0] event_data_i,
    input  wire                  event_flashes_i
);
  localparam [1:0] EVENT = 2'd0, ANSWER = 2'd1, READY = 2'd2, ERROR = 2'd3;

  // An FPGA loads these values with its bitstream, so the board needs no reset button.
  reg [8:0] awake_q = 9'd0;
  reg rst_q = 1'b1;
  wire waking = !awake_q[8];

  reg [20:0] count_q, stamp_q;
  reg [FLASH_BITS:0] flash_q;
  reg [1:0] type_q, errors_q;
  reg taken_q, offered_q, stamped_q, settled_q, greet_q, alarm_q, start_q, answered_q, flash_start_q;

  wire [7:0] rx_byte, tx_byte;
  wire rx_valid, rx_broken, tx_valid, tx_ready, query, reset, overrun, garbled;
  // Nothing need be wired to a monitor's rx_i, so noise there does no harm.
  wire [1:0] errors = {overrun, !MONITOR && (garbled || rx_broken)};

  assign rst_o = rst_q;

  cardioflow_uart_rx #(
      .BIT_CYCLES(BIT_CYCLES)
  ) receiver (
      .clk(clk),
      .rst(waking),
      .rx_i(rx_i),
      .valid_o(rx_valid),
      .broken_o(rx_broken),
      .data_o(rx_byte)
  );

  cardioflow_shell_intake #(
      .DATA_BITS(DATA_BITS),
      .MONITOR  (MONITOR)
  ) intake (
      .clk(clk),
      .rst(rst_q),
      .byte_valid_i(rx_valid),
      .byte_i(rx_byte),
      .adc_valid_i(adc_valid_i),
      .adc_data_i(adc_data_i),
      .sample_valid_o(sample_valid_o),
      .sample_ready_i(sample_ready_i),
      .sample_data_o(sample_data_o),
      .query_o(query),
      .answered_i(answered_q),
      .reset_o(reset),
      .overrun_o(overrun),
      .garbled_o(garbled)
  );

  cardioflow_shell_framer #(
      .EVENT_BITS(EVENT_BITS)
  ) framer (
      .clk(clk),
      .rst(rst_q),
      .start_i(start_q),
      .type_i(type_q),
      .errors_i(errors_q),
      .count_i(stamp_q),
      .event_i(event_data_i),
      .other_i(MONITOR && type_q == ANSWER ? {{28 - DATA_BITS{1'b0}}, sample_data_o} : SIGNATURE),
      .byte_valid_o(tx_valid),
      .byte_ready_i(tx_ready),
      .byte_o(tx_byte)
  );

  // A reset from the host spares the transmitter, so that it never cuts a byte short.
  cardioflow_uart_tx #(
      .BIT_CYCLES(BIT_CYCLES)
  ) transmitter (
      .clk(clk),
      .rst(waking),
      .valid_i(tx_valid),
      .ready_o(tx_ready),
      .data_i(tx_byte),
      .tx_o(tx_o)
  );

  always @(posedge clk) begin
    if (waking) awake_q <= awake_q + 1'b1;
    rst_q <= waking || reset;
    led_o <= !rst_q && (flash_q[FLASH_BITS] || errors_q != 0);
    {start_q, event_ready_o, answered_q} <= 3'b000;

    if (rst_q) begin
      {count_q, stamp_q, errors_q} <= 44'd0;
      {taken_q, offered_q, stamped_q, settled_q, alarm_q, flash_start_q} <= 6'd0;
      flash_q <= 0;
      greet_q <= 1'b1;
    end else begin
      taken_q <= sample_valid_o && sample_ready_i;
      if (taken_q) count_q <= count_q + 1'b1;

      // An event's age counts from when it was first offered, so hold the count from then.
      offered_q <= event_valid_i && !event_ready_o;
      stamped_q <= offered_q && !event_ready_o;
      if (!stamped_q) stamp_q <= count_q;
      settled_q <= query && sample_ready_i && !event_valid_i;

      if (!start_q && !tx_valid) begin
        start_q <= greet_q || stamped_q || alarm_q || settled_q;
        if (greet_q) {type_q, greet_q} <= {READY, 1'b0};
        else if (stamped_q) {type_q, event_ready_o} <= {EVENT, 1'b1};
        else if (alarm_q) {type_q, alarm_q} <= {ERROR, 1'b0};
        else {type_q, answered_q} <= {ANSWER, settled_q};
      end

      errors_q <= errors_q | errors;
      if ((errors & ~errors_q) != 0) alarm_q <= 1'b1;

      flash_start_q <= event_ready_o && event_flashes_i;
      if (flash_start_q) flash_q <= 1 << FLASH_BITS;
      else if (flash_q[FLASH_BITS]) flash_q <= flash_q + 1'b1;
    end
  end
endmodule

`default_nettype wire
