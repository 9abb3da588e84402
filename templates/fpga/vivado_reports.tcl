# Report on the routed design. Vivado itself ends well whatever the slack, so leave timing.met only if it is met.
file delete -force reports timing.met
file mkdir reports
open_run impl_1
# Recent versions leave out small instances unless given this option, which old ones refuse.
if {[catch {report_utilization -hierarchical -hierarchical_min_primitive_count 0 -file reports/utilisation.rpt}]} {
  report_utilization -hierarchical -file reports/utilisation.rpt
}
report_timing_summary -max_paths 10 -file reports/timing.rpt
report_power -file reports/power.rpt
report_drc -file reports/drc.rpt
report_route_status -file reports/route.rpt

set met 1
foreach check {setup hold} {
  set slack [get_property SLACK [get_timing_paths -$check -max_paths 1]]
  if {![string is double -strict $slack] || $slack < 0} {
    puts "Timing is not met: the worst $check slack is '$slack' ns. See reports/timing.rpt."
    set met 0
  }
}
if {$met} {
  close [open timing.met w]
}
