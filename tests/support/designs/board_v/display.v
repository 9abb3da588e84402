// It does not compile, and no beat depends on it.
module display (input clk, input [7:0] value, output reg [6:0] segments);
  always @(posedge clk) segments <= pattern(value[3:0]);
endmodule
