module slope_tb;
  reg clk = 0;
  always #5 clk = !clk;
  slope_top dut (.i_clk(clk));
  initial #100 $finish;
endmodule
