// A board's top: a vendor's clock block, a tick divider, a ROM that plays a recording, the chain, and a display.
module monitor (input osc, input key_n, output [3:0] led, output [6:0] segments);
  wire clk, locked;
  clock_wizard #(.RATIO(2)) pll (.in(osc), .out(clk), .locked(locked));
  wire rst = !key_n;

  reg [17:0] divider;
  reg tick;
  always @(posedge clk) begin
    tick <= divider == 0;
    divider <= rst || divider == 0 ? 18'd199_999 : divider - 1'b1;
  end

  reg [15:0] tape[0:2047];
  reg [10:0] place;
  reg [15:0] code;
  initial $readmemh("patient.hex", tape);
  always @(posedge clk)
    if (rst) place <= 0;
    else if (tick) {place, code} <= {place + 1'b1, tape[place]};

  wire [15:0] steepness;
  wire r_peak;
  wire [7:0] bpm;
  differ front (clk, rst, tick, code, steepness);
  decide back (clk, rst, tick, steepness, r_peak, bpm);
  display digits (clk, bpm, segments);
  assign led = {tick, locked, r_peak, rst};
endmodule

module differ (input clk, rst, tick, input [15:0] x, output reg [15:0] y);
  reg [15:0] a, b, c;
  always @(posedge clk)
    if (rst) {a, b, c, y} <= {{3{16'd1024}}, 16'd0};
    else if (tick) {a, b, c, y} <= {x, a, b, x > c ? x - c : c - x};
endmodule

module decide (input clk, rst, tick, input [15:0] y, output reg hit, output reg [7:0] bpm);
  reg [9:0] since;
  wire is_new = since > 60 && y > 100;
  always @(posedge clk)
    if (rst) {since, hit, bpm} <= {10'd100, 9'd0};
    else if (tick) begin
      hit <= is_new;
      since <= is_new ? 10'd1 : since + {9'd0, since != 1023};
      if (is_new) bpm <= 14'd15000 / since;
    end
endmodule
