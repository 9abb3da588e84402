// Marks a beat where the change over 4 samples passes 0.4 mV, then rests.
`default_nettype none

module stored (
    input  wire clk,
    input  wire rst,

    // Samples in
    input  wire sample_valid_i,
    output wire sample_ready_o,
    input  wire signed [11:0] sample_data_i,

    // Events out: {slope[13], age[1]}
    output wire event_valid_o,
    input  wire event_ready_i,
    output wire [13:0] event_data_o
);
  localparam W = 12;
  localparam SPAN = 4;
  localparam [W:0] LEVEL = 13'd80;

  reg [(SPAN+1)*W-1:0] history_q;  // newest sample lowest
  reg [6:0] rest_q;
  reg [W:0] slope_q;
  reg shifted_q, measured_q, event_q;

  wire signed [W-1:0] newest = history_q[0+:W];
  wire signed [W-1:0] oldest = history_q[SPAN*W+:W];
  wire signed [W:0] change = newest - oldest;
  wire take = sample_valid_i && sample_ready_o;

  // Take no sample until the last one is dealt with, so that an event's age is exact.
  assign sample_ready_o = !(shifted_q || measured_q || event_q);
  assign event_valid_o = event_q;
  assign event_data_o = {slope_q, 1'b0};  // age 0: the beat is at the latest sample

  always @(posedge clk) begin
    if (take) history_q <= {history_q[SPAN*W-1:0], sample_data_i};
    if (shifted_q) slope_q <= change[W] ? -change : change;

    if (rst) begin
      {shifted_q, measured_q, event_q} <= 3'b000;
      rest_q <= 7'd4;  // rest until the history is full
    end else begin
      shifted_q  <= take;
      measured_q <= shifted_q;
      if (event_ready_i) event_q <= 1'b0;
      if (measured_q) begin
        if (rest_q != 0) begin
          rest_q <= rest_q - 1'b1;
        end else if (slope_q > LEVEL) begin
          rest_q  <= 7'd60;
          event_q <= 1'b1;
        end
      end
    end
  end
endmodule

`default_nettype wire
