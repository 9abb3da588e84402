# Translate a module, and compile it with Verilator's own makefile and headers.
echo 'module trial (input a, output b); assign b = !a; endmodule' > trial.v
verilator --cc trial.v
make -C obj_dir -f Vtrial.mk OBJCACHE= OPT_FAST=-O0 Vtrial.o
