// The size of a weighted difference over eight samples, one tap a cycle.
module slope_filter (clk, nrst, strobe, x, size, busy, done);
  parameter W = 8;
  parameter TAPS = "C:/Users/student/qrs/taps.hex";
  input clk, nrst, strobe;
  input [W-1:0] x;
  output [W+1:0] size;
  output busy, done;

  reg done;
  reg [1:0] taps[0:7];  // bit 0 adds, bit 1 subtracts
  initial $readmemh(TAPS, taps);

  reg [W-1:0] line[0:7];
  reg signed [W+2:0] sum;
  reg [3:0] step;
  wire [1:0] bit = taps[step[2:0]];
  integer i;

  assign busy = !step[3];
  assign size = sum < 0 ? -sum : sum;

  always @(posedge clk or negedge nrst)
    if (!nrst) for (i = 0; i < 8; i = i + 1) line[i] <= 0;
    else if (strobe) begin
      for (i = 7; i > 0; i = i - 1) line[i] <= line[i-1];
      line[0] <= x;
    end

  always @(posedge clk or negedge nrst)
    if (!nrst) begin
      for (i = 0; i < 4; i = i + 1) step[i] <= i == 3;
      {sum, done} <= 0;
    end else begin
      done <= step == 7;
      if (strobe) {step, sum} <= 0;
      else if (busy) begin
        sum  <= sum + (bit[0] ? line[step[2:0]] : 0) - (bit[1] ? line[step[2:0]] : 0);
        step <= step + 1;
      end
    end
endmodule
