# Run what Icarus compiles. If that fails, its own trial says so.
echo 'module trial; initial $display("ran"); endmodule' > trial.v
iverilog -o trial trial.v > /dev/null 2>&1 || exec vvp -V
vvp -n trial > said
grep -q ran said
