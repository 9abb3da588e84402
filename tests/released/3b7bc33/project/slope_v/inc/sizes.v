`ifndef SIZES
`define SIZES
`define ADC_BITS 11
`define REST 90
`endif
