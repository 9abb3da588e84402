# Map an adder, which also starts ABC.
echo 'module trial (input [1:0] a, b, output [1:0] y); assign y = a + b; endmodule' > trial.v
printf 'read_verilog trial.v\ntechmap\nabc -lut 4\nwrite_json trial.json\n' > trial.ys
yosys -s trial.ys
test -s trial.json
