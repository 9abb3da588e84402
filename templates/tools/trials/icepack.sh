# Pack an empty design, as it has no option that states a version.
printf '.comment\n.device 1k\n.io_tile 1 0\n' > trial.asc
icepack trial.asc trial.bin
test -s trial.bin
