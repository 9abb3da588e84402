// Sends one frame as bytes. Only the first has its top bit set, so a host can always find a frame's start.
//
//   1ttffnnn  type, error flags, frame number
//   3 bytes   samples taken since reset, seven bits a byte, lowest first
//   the rest  likewise: the event word in a frame of type 0, else other_i
`default_nettype none

module cardioflow_shell_framer #(
    parameter EVENT_BITS = 8
) (
    input wire clk,
    input wire rst,

    // The frame's content, read in the cycle of start_i
    input  wire                  start_i,
    input  wire [           1:0] type_i,
    input  wire [           1:0] errors_i,
    input  wire [          20:0] count_i,
    input  wire [EVENT_BITS-1:0] event_i,
    input  wire [          27:0] other_i,

    // Bytes out; byte_valid_o stays high until the frame is sent
    output reg        byte_valid_o,
    input  wire       byte_ready_i,
    output wire [7:0] byte_o
);
  localparam [31:0] EVENT_TAIL = 3 + (EVENT_BITS + 6) / 7;  // bytes after the first
  localparam [31:0] OTHER_TAIL = 3 + 4;
  localparam TAIL = EVENT_TAIL > OTHER_TAIL ? EVENT_TAIL : OTHER_TAIL;
  localparam LEFT_BITS = $clog2(TAIL + 1);

  reg [7*TAIL+6:0] frame_q;
  reg [LEFT_BITS-1:0] left_q;
  reg [2:0] number_q;
  reg first_q, sent_q;

  wire is_event = type_i == 2'd0;

  assign byte_o = {first_q, frame_q[6:0]};

  always @(posedge clk) begin
    if (start_i) begin
      frame_q <= 0;
      frame_q[27:0] <= {count_i, type_i, errors_i, number_q};
      if (is_event) frame_q[28+:EVENT_BITS] <= event_i;
      else frame_q[28+:28] <= other_i;
      left_q  <= is_event ? EVENT_TAIL[LEFT_BITS-1:0] : OTHER_TAIL[LEFT_BITS-1:0];
      first_q <= 1'b1;
    end else if (sent_q) begin
      frame_q <= frame_q >> 7;
      left_q  <= left_q - 1'b1;
      first_q <= 1'b0;
    end

    if (rst) begin
      {byte_valid_o, sent_q, number_q} <= 5'd0;
    end else begin
      // The line is busy for many cycles after each byte, so the wide shift can wait for one.
      sent_q <= byte_valid_o && byte_ready_i;
      if (sent_q && left_q == 0) byte_valid_o <= 1'b0;
      if (start_i) {byte_valid_o, number_q} <= {1'b1, number_q + 3'd1};
    end
  end
endmodule

`default_nettype wire
