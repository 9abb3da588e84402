// Turns the host's bytes into samples and queries, and queues up to 64 of them in their order.
//
//   0sssssss  a leading part of a sample, highest bits first
//   10ssssss  its last six bits
//   11000000  reset
//   11000001  query
//
// In a monitor the samples come from the converter, a query follows each, and the host can only reset.
`default_nettype none

module cardioflow_shell_intake #(
    parameter DATA_BITS = 12,
    parameter [0:0] MONITOR = 0
) (
    input wire clk,
    input wire rst,

    // Bytes in, at least two cycles apart
    input wire       byte_valid_i,
    input wire [7:0] byte_i,

    // A monitor's samples; the data stays after its one valid cycle
    input wire                 adc_valid_i,
    input wire [DATA_BITS-1:0] adc_data_i,

    // The head of the queue: a sample or a query
    output reg                  sample_valid_o,
    input  wire                 sample_ready_i,
    output wire [DATA_BITS-1:0] sample_data_o,
    output reg                  query_o,
    input  wire                 answered_i,

    // One cycle each
    output wire reset_o,
    output reg  overrun_o,  // the queue was full
    output reg  garbled_o   // a sample had the wrong length, or a command is unknown
);
  localparam [7:0] RESET = 8'hc0, QUERY = 8'hc1;
  localparam [31:0] LEADS = DATA_BITS > 13 ? DATA_BITS / 7 : 1;

  // verilator lint_off UNUSEDSIGNAL
  reg [7*LEADS+12:0] received_q;  // whole bytes, of which a sample may not need the highest bits
  // verilator lint_on UNUSEDSIGNAL
  reg [LEADS:0] leads_q;  // one-hot count; all clear means too many
  reg push_q, push_query_q, loaded_q;
  reg [DATA_BITS:0] queue[0:63];
  reg [DATA_BITS:0] head_q;
  reg [6:0] write_q, read_q;

  wire is_lead = !byte_i[7];
  wire is_last = byte_i[7:6] == 2'b10;
  wire is_query = byte_i == QUERY;
  wire in_place = is_last ? leads_q[LEADS] : is_query && leads_q[0];
  wire full = write_q == {!read_q[6], read_q[5:0]};
  wire load = write_q != read_q && !(loaded_q || sample_valid_o || query_o);

  assign reset_o = byte_valid_i && byte_i == RESET;
  assign sample_data_o = head_q[DATA_BITS-1:0];

  always @(posedge clk) begin
    if (byte_valid_i) begin
      if (is_lead) received_q[7*LEADS+12:6] <= {received_q[7*LEADS+5:6], byte_i[6:0]};
      received_q[5:0] <= byte_i[5:0];
      push_query_q <= is_query;
    end
    if (push_q && !full) queue[write_q[5:0]] <= MONITOR ? {1'b0, adc_data_i} : {push_query_q, received_q[DATA_BITS-1:0]};
    if (load) head_q <= queue[read_q[5:0]];

    if (rst) begin
      {push_q, loaded_q, sample_valid_o, query_o, overrun_o, garbled_o} <= 6'd0;
      {write_q, read_q} <= 14'd0;
      leads_q <= 1;
    end else begin
      if (byte_valid_i) leads_q <= is_lead ? leads_q << 1 : 1;
      push_q <= MONITOR ? adc_valid_i : byte_valid_i && in_place;
      garbled_o <= byte_valid_i && !is_lead && !in_place;
      overrun_o <= push_q && full;
      if (push_q && !full) write_q <= write_q + 1'b1;

      loaded_q <= load;
      if (load) read_q <= read_q + 1'b1;
      sample_valid_o <= loaded_q ? !head_q[DATA_BITS] : sample_valid_o && !sample_ready_i;
      query_o <= loaded_q ? head_q[DATA_BITS] : query_o && !answered_i;
      if (MONITOR && sample_valid_o && sample_ready_i) query_o <= 1'b1;
    end
  end
endmodule

`default_nettype wire
