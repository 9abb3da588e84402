package energy_types;
  typedef enum logic [1:0] {Resting, Watching, Waiting, Showing} state_e;
  typedef logic signed [15:0] sample_t;
endpackage

interface feature_if;
  logic [16:0] size;
  modport source(output size);
  modport sink(input size);
endinterface
