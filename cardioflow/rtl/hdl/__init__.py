"""Read other people's HDL, find what is wrong with it, and turn it into Verilog that every tool takes."""
