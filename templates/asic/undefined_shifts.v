// A part-select beyond its vector is undefined. Yosys's own map would choose values for those bits.

module \$shiftx (A, B, Y);
  parameter A_SIGNED = 0, B_SIGNED = 0, A_WIDTH = 1, B_WIDTH = 1, Y_WIDTH = 1;
  input [A_WIDTH-1:0] A;
  input [B_WIDTH-1:0] B;
  output [Y_WIDTH-1:0] Y;
  wire [Y_WIDTH-1:0] value, defined;

  \$shift #(.A_SIGNED(0), .B_SIGNED(B_SIGNED), .A_WIDTH(A_WIDTH), .B_WIDTH(B_WIDTH), .Y_WIDTH(Y_WIDTH))
      shift_value (.A(A), .B(B), .Y(value)),
      shift_defined (.A({A_WIDTH{1'b1}}), .B(B), .Y(defined));

  genvar k;
  for (k = 0; k < Y_WIDTH; k = k + 1) \$_MUX_ choice (.A(1'bx), .B(value[k]), .S(defined[k]), .Y(Y[k]));
endmodule
