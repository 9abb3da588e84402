# Compile a module.
echo 'module trial; initial $display("ran"); endmodule' > trial.v
iverilog -o trial trial.v
test -s trial
